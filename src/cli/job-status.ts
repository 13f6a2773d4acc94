import type { Backend } from '../store/backend.js';
import {
  type JobKind,
  type JobNotes,
  type JobRecord,
  RECORD_ID,
  type StoredRun,
  sendsChannel,
  slotsChannel,
} from '../store/format.js';
import { SECOND } from '../time/civil.js';
import { systemClock } from '../time/clock.js';

/** A slot that nobody has taken for this long has nobody to take it. */
const OVERDUE = 5 * SECOND;

/** What a store knows of a job. */
export interface JobStatus {
  readonly id: string;
  readonly state: 'scheduled' | 'running' | 'overdue' | 'paused' | 'waiting' | 'finished';
  readonly description: string | null;
  readonly nextRun: string | null;
  /** How many runs have been sent or triggered, and are not over. */
  readonly pending: number;
  readonly lastRun: StoredRun | null;
  readonly history?: readonly StoredRun[];
}

function stateOf(record: JobRecord | undefined, { paused }: JobNotes): JobStatus['state'] {
  if (!record) return 'waiting';
  const { open, releasedAt } = record;
  if (open.length > 0 && releasedAt === undefined) return 'running';
  if (paused === 'true') return 'paused';
  const due = open.length > 0 || record.awaitsFinish ? (releasedAt ?? Infinity) : record.start;
  if (due === null) return record.description === 'never' ? 'waiting' : 'finished';
  return due + OVERDUE < systemClock.now() ? 'overdue' : 'scheduled';
}

/** Reads a job's status, and its history if `isDetailed`. */
export async function statusOf(backend: Backend, id: string, kind: JobKind, isDetailed: boolean): Promise<JobStatus> {
  const channel = slotsChannel(id);
  const data = await backend.read(channel, RECORD_ID);
  const record: JobRecord | undefined = data && kind === 'durable' ? JSON.parse(data) : undefined;
  const history: StoredRun[] = (await backend.logs(channel)).map((entry) => JSON.parse(entry));
  const state = stateOf(record, await backend.notes(channel));
  return {
    id,
    state,
    description: record?.description ?? null,
    nextRun: record?.start == null || state === 'paused' ? null : new Date(record.start).toISOString(),
    pending: await backend.count(sendsChannel(id)),
    lastRun: history[0] ?? record?.lastRun ?? null,
    ...(isDetailed && { history }),
  };
}
