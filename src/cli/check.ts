import { counted } from '../text/describe/english.js';
import { type Command, columns } from './command.js';
import { nameOf } from './log.js';
import { inspectProject, PROJECT_OPTIONS, readProject } from './project.js';
import { oneLine, paint, print } from './terminal.js';

/** `everwhen check`. */
export const check: Command = {
  summary: 'List every problem. Modules are loaded, but no job runs.',
  usage: 'FILE...',
  options: PROJECT_OPTIONS,
  async run(given) {
    const { jobs } = await inspectProject(await readProject(given));
    const rows = jobs.map((job) => [oneLine(nameOf(job)), oneLine(job.schedule.describe())] as const);
    print([`${paint('green', 'OK')}: ${counted(jobs.length, 'job')}`, ...columns(rows)].join('\n'));
  },
};
