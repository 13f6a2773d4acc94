import type { JobId, RunRecord } from '../api/job.js';
import { AbortError } from '../base/errors.js';
import type { DrivenJob, RunView } from '../job/driver.js';
import { runJSON } from '../job/status.js';
import type { Claim } from './backend.js';
import type { StoreClient } from './client.js';
import { keyOfMessage, type Message } from './format.js';
import { LEASE_LOST, Lease } from './lease.js';

/** Whether a run that was sent could start now. */
export function canTakeMessage(job: DrivenJob): boolean {
  return !job.hasEnded && !job.isHeld && job.hasRoom;
}

/** Runs a message that has been claimed, and calls back when the store has been told how it went. */
export function deliver(client: StoreClient, job: DrivenJob, claim: Claim, done: () => void): void {
  const { context } = client;
  const { at, payload }: Message = JSON.parse(claim.data);
  const key = keyOfMessage(job.id as JobId, claim.id);
  let run: RunView | undefined;

  const lease = new Lease(client, job, claim, {
    leaseEnded() {
      run?.abort(new AbortError(LEASE_LOST));
      done();
    },
  });
  const settle = (record: RunRecord, skipReason?: string): void => {
    const isCutOff = record.status === 'aborted' && (lease.isOver || job.hasEnded || context.mode === 'stopped');
    const isDone = record.status === 'skipped' ? skipReason === 'guard' : !isCutOff;
    if (isDone) client.ended.keep(key, true);
    if (isDone || isCutOff) lease.record(runJSON(record));
    // What could not start here, as in a full queue, is not offered again at once.
    const due = (): number => Math.floor(client.now()) + (skipReason && skipReason !== 'stopped' ? client.poll : 0);
    lease.end((held) => (isDone ? held.finish() : held.release(due())));
  };
  if (client.ended.has(key)) lease.end((held) => held.finish());
  // A process whose clock is ahead may have given it back as due, although here its time has not come.
  else if (at > context.time.clock.now() || !canTakeMessage(job)) lease.end((held) => held.release(at));
  else run = job.runs.request({ origin: 'sent', scheduledAt: at, key, payload, settle });
}
