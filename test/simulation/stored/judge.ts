// What the docs promise of stored work, held against what the replicas were seen to do. It shares no code with the source.

import { LEASE, MAX_SKEW, MAX_TRAVEL } from './network.js';

/** How long after its end the store may not yet have heard of a run: three calls, there and back. */
const UNHEARD_FOR = 6 * MAX_TRAVEL;

/** Whether something befell a run's process that allows it to be repeated, or to be overlapped by a repeat. */
function wasAtRisk({ replica, start, end = Infinity }) {
  return replica.faults.some(({ from, until }) => from <= end + UNHEARD_FOR && until + LEASE >= start);
}

/** Gives what is wrong with a run that starts now. `limit` is how many runs of its job may be going. */
export function judgeStart(run, earlier, limit) {
  const going = earlier.filter((other) => other.end === undefined && other.replica.state !== 'dead');
  const same = earlier.findLast(({ name }) => name === run.name);
  const counts = (other) => other.replica === run.replica || !(wasAtRisk(other) || wasAtRisk(run));
  const ofJob = going.filter(
    (other) => other.job === run.job && (run.isDurable ? counts(other) : other.replica === run.replica),
  );
  // A slot that one replica has taken may be handed to another, whose clock is behind.
  if ((run.isDurable ? run.start + MAX_SKEW : run.replica.clock.now()) < run.slot) return 'starts early';
  if (same && !same.isAborted && !wasAtRisk(same) && !wasAtRisk(run)) return 'is repeated without a fault';
  if (ofJob.length >= limit) return `overlaps ${ofJob[0].name}`;
  if (run.sentKey && going.some((other) => other.sentKey === run.sentKey && !wasAtRisk(other) && !wasAtRisk(run)))
    return 'overlaps another run of its key';
  return undefined;
}

/** Gives what is wrong with a one-shot's first attempt that starts now, if it was taken back or replaced at `takenAt`. */
export function judgeTakenBack(run, { takenAt = Infinity, isUnsent }) {
  // A replacement lets a run finish that had been claimed, though it may not have reached the function yet.
  const allowed = isUnsent ? 0 : 3 * MAX_TRAVEL;
  return run.start > takenAt + allowed && !wasAtRisk(run) ? 'starts although it was taken back' : undefined;
}
