import { SECOND } from '../time/civil.js';
import type { Backend, StoredJob } from './backend.js';
import { isForgotten, nextStartOf, readRecord } from './durable/record.js';
import { type JobNotes, type JobRecord, parseStored, type StoredRun } from './format.js';

/** A slot that nobody has taken for this long has nobody to take it. */
const OVERDUE = 5 * SECOND;

/** What a store knows of a job. */
export interface JobStatus {
  readonly id: string;
  readonly state: 'scheduled' | 'running' | 'overdue' | 'paused' | 'waiting' | 'finished' | 'undeclared';
  readonly description: string | null;
  readonly nextRun: string | null;
  /** How many runs have been sent or triggered, and are not over. */
  readonly pending: number;
  /** How many sent runs are kept as failed. */
  readonly failed: number;
  readonly lastRun: StoredRun | null;
  readonly history?: readonly StoredRun[];
}

function stateOf(record: JobRecord | undefined, { paused, schedule, kind }: JobNotes): JobStatus['state'] {
  if (!record) return schedule || kind ? 'waiting' : 'undeclared';
  const { open, releasedAt } = record;
  if (open.length > 0 && releasedAt === undefined) return 'running';
  if (paused === 'true') return 'paused';
  const due = open.length > 0 || record.awaitsFinish ? (releasedAt ?? Date.now()) : nextStartOf(record);
  if (due === Infinity) return record.description === 'never' ? 'waiting' : 'finished';
  return due + OVERDUE < Date.now() ? 'overdue' : 'scheduled';
}

/** A job's latest runs in all processes, newest first. A damaged entry is left out. */
export async function historyOf(backend: Backend, id: string): Promise<StoredRun[]> {
  const isRun = ({ startedAt, duration }: StoredRun): boolean => Date.parse(startedAt) + duration >= 0;
  return (await backend.history(id)).flatMap((entry) => parseStored(entry, isRun) ?? []);
}

/** Reads a job's status, and its history if `isDetailed`. Gives nothing if the store has nothing of the job. */
export async function statusOf(backend: Backend, id: string, isDetailed: boolean): Promise<JobStatus | undefined> {
  const [{ notes, record: text }] = (await backend.readJobs([id])) as [StoredJob];
  const read = text === undefined || notes.kind === 'defined' ? undefined : readRecord(text);
  const record = read && !isForgotten(read, Number(notes.forgotten) || 0) ? read : undefined;
  const state = stateOf(record, notes);
  const { live, failed } = await backend.count(id);
  if (state === 'undeclared' && live + failed === 0) return undefined;
  const history = await historyOf(backend, id);
  const nextRun = record && state !== 'paused' ? nextStartOf(record) : Infinity;
  return {
    id,
    state,
    description: record?.description ?? null,
    nextRun: nextRun === Infinity ? null : new Date(nextRun).toISOString(),
    pending: live,
    failed,
    lastRun: history[0] ?? record?.lastRun ?? null,
    ...(isDetailed && { history }),
  };
}
