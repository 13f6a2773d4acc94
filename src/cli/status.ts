import type { Sent } from '../api/store.js';
import { checkLimit } from '../base/validate.js';
import type { Backend } from '../store/backend.js';
import { listSent } from '../store/sent/listing.js';
import { type JobStatus, statusOf } from '../store/status.js';
import { formatDuration } from '../time/duration.js';
import { hostZone, type Zone } from '../time/zone.js';
import { type Command, numberIfDigits } from './command.js';
import { secondText } from './dates.js';
import { STORE_OPTIONS, unknownJob, withStore } from './store.js';
import { jsonOf, oneLine, paint, print } from './terminal.js';
import { zoneOf } from './viewpoint.js';

const SENT_SHOWN = 20;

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

/** The first so many of what was sent to these jobs: the failed ones, then the running, then the pending. */
async function firstSent(backend: Backend, statuses: readonly JobStatus[], limit: number): Promise<Sent[]> {
  const reader = { backend, now: () => Date.now(), ask: <Result>(talk: () => Promise<Result>) => talk() };
  const found = new Map<string, Sent>();
  for (const state of ['failed', 'running', 'pending'] as const) {
    for (const { id: job, pending, failed } of statuses) {
      if (found.size >= limit || (state === 'failed' ? failed : pending) === 0) continue;
      for await (const sent of listSent(reader, { job, state })) if (found.set(sent.key, sent).size >= limit) break;
    }
  }
  return [...found.values()];
}

function sentJSON({ payload = null, nextRun, error, ...rest }: Sent): object {
  return { ...rest, payload, nextRun: nextRun ?? null, error: error ?? null };
}

function printTables(statuses: readonly JobStatus[], sent: readonly Sent[], zone: Zone): void {
  const time = (instant: string | null): string => (instant ? secondText(Date.parse(instant), zone) : '-');
  const rows = statuses.map(({ id, state, nextRun, lastRun, pending, description }) => {
    const last = lastRun ? `${time(lastRun.startedAt)} ${lastRun.status}` : '-';
    return [id, state, time(nextRun), last, String(pending), description ?? '-'];
  });
  print(
    rows.length > 0
      ? table([['JOB', 'STATE', 'NEXT', 'LAST', 'PENDING', 'SCHEDULE'], ...rows])
      : 'The store has no jobs.',
  );
  const sentRows = sent.map(({ key, job, state, nextRun, attempts, description, error }) => {
    return [key, job, state, time(nextRun?.toISOString() ?? null), String(attempts), description, error?.message ?? ''];
  });
  if (sent.length > 0)
    print('', table([['SENT', 'JOB', 'STATE', 'NEXT', 'ATTEMPTS', 'SCHEDULE', 'ERROR'], ...sentRows]));
  const left = statuses.reduce((sum, { pending, failed }) => sum + pending + failed, 0) - sent.length;
  if (left > 0 && sent.length > 0) print(`and ${left} more; --limit shows them`);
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
  summary: 'List the jobs in a store, and what was sent to them.',
  usage: '[FILE...]',
  options: {
    ...STORE_OPTIONS,
    job: { value: 'ID', help: 'Show one job, with its latest runs.' },
    zone: { value: 'ZONE', help: `The zone to show times in. Default the host's.` },
    limit: { value: 'COUNT', help: `How many sent schedules to list, failed ones first. Default ${SENT_SHOWN}.` },
    json: { help: 'Print { jobs, sent }.' },
  },
  async run(given) {
    const zone = zoneOf(given) ?? hostZone();
    const only = given.read('job', String);
    const limit = given.read('limit', (text, name) => checkLimit(numberIfDigits(text), name, 0));
    await withStore(given, given.positionals, async (backend) => {
      const statuses: JobStatus[] = [];
      for (const id of only === undefined ? (await backend.jobs()).sort((a, b) => a.localeCompare(b)) : [only]) {
        const found = await statusOf(backend, id, only !== undefined);
        if (found) statuses.push(found);
        else if (only !== undefined) throw await unknownJob(backend, id);
      }
      const sent = await firstSent(backend, statuses, limit ?? SENT_SHOWN);
      if (given.has('json')) print(jsonOf({ jobs: statuses, sent: sent.map(sentJSON) }));
      else printTables(statuses, sent, zone);
    });
  },
};
