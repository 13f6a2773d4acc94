import type { Job } from '../api/job.js';
import { nameOf } from '../job/name.js';
import { DAY, MINUTE } from '../time/civil.js';
import { type Command, countUpTo } from './command.js';
import { instantText } from './dates.js';
import { inspectProject, PROJECT_OPTIONS, readProject, zoneOfProject } from './project.js';
import { oneLine, paint, print } from './terminal.js';
import { drawTimeline } from './timeline.js';
import { fromOf, VIEW_OPTIONS, zoneOf } from './viewpoint.js';

const MAX_DAYS = 366;
const USUAL_WIDTH = 120;
/**
 * A job that runs each second has too many slots to go through. After this many, only the first of each minute is asked
 * for, and a limit set with `times()` is then no longer seen.
 */
const MAX_WALKED = 100_000;

function minutesOf({ schedule }: Job, from: number, until: number): number[] {
  const minutes = new Set<number>();
  let slot = Number(schedule.next(from - 1));
  if (slot <= from) minutes.add(Math.floor(slot / MINUTE));
  let walked = 0;
  for (const date of schedule) {
    slot = date.getTime();
    if (slot >= until || ++walked > MAX_WALKED) break;
    minutes.add(Math.floor(slot / MINUTE));
  }
  while (walked > MAX_WALKED && slot < until) {
    const minute = Math.floor(slot / MINUTE);
    minutes.add(minute);
    slot = Number(schedule.next((minute + 1) * MINUTE - 1));
  }
  return [...minutes];
}

/** `everwhen plan`. */
export const plan: Command = {
  summary: 'Draw every job on a time axis, and list the pile-ups.',
  usage: 'FILE...',
  options: { days: { value: 'N', help: 'How many days. Default 7.' }, ...VIEW_OPTIONS, ...PROJECT_OPTIONS },
  async run(given) {
    const days = given.read('days', countUpTo(MAX_DAYS)) ?? 7;
    const project = await readProject(given);
    const zone = zoneOf(given) ?? zoneOfProject(project);
    const from = fromOf(given, zone);
    const until = from + days * DAY;
    const { jobs } = await inspectProject(project, from, zoneOf(given)?.name);

    const notes: string[] = [];
    const rows = jobs.map((job) => {
      const name = oneLine(nameOf(job));
      try {
        return { name, minutes: minutesOf(job, from, until) };
      } catch (error) {
        notes.push(oneLine(`${name} is not drawn. ${(error as Error).message}`));
        return { name, minutes: [] };
      }
    });
    const width = Number(process.env.COLUMNS) || process.stdout.columns || USUAL_WIDTH;
    const title = paint('bold', `From ${instantText(from - (from % MINUTE), zone)}, for ${days}d`);
    print([title, '', ...drawTimeline(rows, { zone, from, until, width }), ...notes].join('\n'));
  },
};
