import { sections } from './format.js';
import { task } from './taskeduler.js';

/** The JSON Schema of a job file. The build writes it to `dist/schema.json`. */
export const JOB_FILE_SCHEMA: object = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'everwhen job file',
  ...sections.schema,
  patternProperties: { '^x-': { description: 'Ignored. A place for anchors.' } },
  additionalProperties: { description: 'A Taskeduler task.', ...task.schema },
};
