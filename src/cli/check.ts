import { nameOf } from '../job/name.js';
import { counted } from '../text/describe/english.js';
import { type Command, columns } from './command.js';
import { inspectProject, PROJECT_OPTIONS, readProject } from './project.js';
import { oneLine, paint, print } from './terminal.js';

/** `everwhen check`. */
export const check: Command = {
  summary: 'List every problem. Modules are loaded, but no job runs.',
  usage: 'FILE...',
  options: PROJECT_OPTIONS,
  async run(given) {
    const project = await readProject(given);
    const set = await inspectProject(project);
    const rowOf = (name: string, when: string, purpose: string | undefined): [string, string] => [
      oneLine(name),
      oneLine(purpose ? `${when} (${purpose})` : when),
    ];
    const { jobs } = set;
    const disabled = project.files.flatMap((file) => file.jobs).filter(({ enabled }) => enabled === false);
    const rows = [
      ...jobs.map((job) => rowOf(nameOf(job), job.schedule.describe(), set.descriptionOf(job))),
      ...disabled.map(({ name, description }) => rowOf(name, 'disabled', description)),
    ];
    print([`${paint('green', 'OK')}: ${counted(jobs.length, 'job')}`, ...columns(rows)].join('\n'));
  },
};
