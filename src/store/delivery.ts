import type { JobId, RunRecord } from '../api/job.js';
import { AbortError } from '../base/errors.js';
import type { ScheduledJob } from '../job/job.js';
import { JobRun } from '../job/job-run.js';
import { runnerOf } from '../job/runner.js';
import { runJSON } from '../job/status.js';
import type { Claim } from './backend.js';
import type { StoreClient } from './client.js';
import { keyOfMessage, type Message } from './format.js';
import { Lease } from './lease.js';

/** Why a run is aborted whose item another process may have by now. */
export const LEASE_LOST = 'This process was silent for longer than the lease, so the run is repeated.';

/** Whether a run that was sent could start now. */
export function canTakeMessage(job: ScheduledJob): boolean {
  return !job.end && !job.isHeld && !job.runner?.blocker;
}

/** Runs a message that has been claimed, and calls back when the store has been told how it went. */
export function deliver(link: StoreClient, job: ScheduledJob, claim: Claim, done: () => void): void {
  const { wheel, events } = job.engine;
  const { at, payload }: Message = JSON.parse(claim.data);
  const runner = runnerOf(job);
  const run = new JobRun(runner, at, undefined);
  const key = keyOfMessage(job.id as JobId, claim.id);
  run.sent = { key, payload };
  let isOver = false;

  const lease = new Lease(link, job, claim, {
    leaseEnded(isLost) {
      if (isLost) events.log('warn', `A run of ${job.title} has lost its lease. ${LEASE_LOST}`);
      if (!isOver)
        for (const each of runner.active.filter(({ order }) => order === run.order))
          each.abort(new AbortError(LEASE_LOST));
      done();
    },
  });
  const ended = (record: RunRecord, skipReason?: string): void => {
    isOver = true;
    const isCutOff = record.status === 'aborted' && (lease.isOver || job.end || job.engine.mode === 'stopped');
    const isDone = record.status === 'skipped' ? skipReason === 'guard' : !isCutOff;
    if (isDone) link.ended.keep(key, true);
    if (isDone || isCutOff) lease.record(runJSON(record));
    // What could not start here, as in a full queue, is not offered again at once.
    const due = (): number => Math.floor(wheel.now()) + (skipReason && skipReason !== 'stopped' ? link.poll : 0);
    lease.end((held) => (isDone ? held.finish() : held.release(due())));
  };
  run.resolve = ended;
  const hasRun = link.ended.has(key);
  // By another process's clock it may have been due.
  if (hasRun || at > wheel.clock.now() || !canTakeMessage(job)) {
    isOver = true;
    lease.end((held) => (hasRun ? held.finish() : held.release(at)));
  } else runner.submit(run);
}
