import { formatDuration } from '../time/duration.js';
import { hostZone, type Zone } from '../time/zone.js';
import type { Command } from './command.js';
import { wallText } from './dates.js';
import { type JobStatus, statusOf } from './job-status.js';
import { kindOf, STORE_OPTIONS, withStore } from './store.js';
import { oneLine, paint, print } from './terminal.js';
import { zoneOf } from './viewpoint.js';

function table(rows: readonly (readonly string[])[]): string {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  const [head = '', ...body] = rows.map((row) =>
    oneLine(
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    ),
  );
  return [paint('bold', head), ...body].join('\n');
}

function show(statuses: readonly JobStatus[], zone: Zone): void {
  const time = (instant: string | null): string =>
    instant ? wallText(zone.wallAt(Date.parse(instant))).slice(0, 19) : '-';
  const rows = statuses.map(({ id, state, nextRun, lastRun, pending, description }) => {
    const last = lastRun ? `${time(lastRun.startedAt)} ${lastRun.status}` : '-';
    return [id, state, time(nextRun), last, String(pending), description ?? '-'];
  });
  print(
    rows.length > 0
      ? table([['JOB', 'STATE', 'NEXT', 'LAST', 'PENDING', 'SCHEDULE'], ...rows])
      : 'The store has no jobs.',
  );
  const runs = (statuses[0]?.history ?? []).map(({ startedAt, status, duration, attempts, error }) => [
    time(startedAt),
    status,
    formatDuration(Math.round(duration)),
    String(attempts),
    error ?? '',
  ]);
  if (runs.length > 0) print('', table([['STARTED', 'STATUS', 'TOOK', 'ATTEMPTS', 'ERROR'], ...runs]));
}

/** `everwhen status`. */
export const status: Command = {
  summary: 'List the jobs in a store, with their next and last runs.',
  usage: '[FILE...]',
  options: {
    ...STORE_OPTIONS,
    job: { value: 'ID', help: 'Show one job, with its latest runs.' },
    zone: { value: 'ZONE', help: `The zone to show times in. Default the host's.` },
    json: { help: 'Print { jobs }.' },
  },
  async run(given) {
    const zone = zoneOf(given) ?? hostZone();
    const only = given.read('job', String);
    await withStore(given, given.positionals, async (backend, jobs) => {
      const statuses: JobStatus[] = [];
      for (const id of only === undefined ? jobs.keys() : [only]) {
        statuses.push(await statusOf(backend, id, kindOf(id, jobs), only !== undefined));
      }
      if (given.has('json')) print(JSON.stringify({ jobs: statuses }));
      else show(statuses, zone);
    });
  },
};
