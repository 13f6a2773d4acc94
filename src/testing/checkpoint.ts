// Saves what a scheduler has been told, and puts it back to that, on any clock.

import type { Clock } from '../api/clock.js';
import { AbortError } from '../base/errors.js';
import type { ScheduledJob } from '../job/job.js';
import type { Declaration } from '../job/machine.js';
import type { Runtime } from '../run/runtime.js';
import { NO_MODIFIERS } from '../schedule/spec.js';
import type { SchedulerContext } from '../scheduler/context.js';
import type { Zone } from '../time/zone.js';

/** The jobs of each scheduler's last checkpoint. One that finishes between two tests has to be there for the second too. */
const lastSaved = new WeakMap<SchedulerContext, ReadonlyMap<ScheduledJob, Declaration>>();

/** Ends all that is going on, shielded or not. */
export function terminateAll(runtime: Runtime): void {
  for (const work of [...runtime.pending])
    work.terminate?.(
      new AbortError(
        'This was still going when useTestClock() or restore() was called. Await it before the test ends.',
        'STOPPED',
      ),
    );
}

function declarationsOf(context: SchedulerContext): Map<ScheduledJob, Declaration> {
  const isFree = ({ id }: ScheduledJob): boolean => id === undefined || !context.jobs.get(id);
  const finished = [...(lastSaved.get(context) ?? [])].filter(([job]) => job.state === 'finished' && isFree(job));
  const live = context.jobs.all().map((job) => [job, job.declaration] as const);
  return new Map([...live, ...finished].sort(([a], [b]) => a.serial - b.serial));
}

/** A scheduler's jobs, queues, listeners, middleware and mode at one moment. */
export class Checkpoint {
  private readonly context: SchedulerContext;
  private readonly jobs: ReadonlyMap<ScheduledJob, Declaration>;
  private readonly undo: (() => void)[];
  private readonly queues: Map<object, () => void>;
  private readonly mode: SchedulerContext['mode'];

  constructor(context: SchedulerContext) {
    const { events, middleware, queues } = context;
    this.context = context;
    this.jobs = declarationsOf(context);
    this.mode = context.mode;
    this.queues = new Map(queues.all().map((queue) => [queue, queue.checkpoint()]));
    this.undo = [
      events.listeners.checkpoint(),
      events.tagListeners.checkpoint(),
      ...[...this.jobs.values()].flatMap(({ config }) => config.listeners?.checkpoint() ?? []),
      () => {
        context.middleware = middleware;
      },
    ];
    lastSaved.set(context, this.jobs);
  }

  /** Puts the scheduler back to the checkpoint. Its jobs are planned as if they were declared now, on this clock. */
  restoreOn(clock: Clock, zone: Zone): void {
    const { context } = this;
    this.endWork();
    context.runtime.switchTo(clock);
    context.zone = zone;
    for (const undo of this.undo) undo();
    for (const queue of context.queues.all()) (this.queues.get(queue) ?? (() => queue.leaveOver()))();
    for (const [job, declaration] of this.jobs) this.redeclare(job, declaration);
    context.lifecycle.setMode(this.mode);
    for (const job of this.jobs.keys()) job.commit();
  }

  private endWork(): void {
    const { lifecycle, runtime, jobs, queues } = this.context;
    lifecycle.setMode('stopped');
    for (const job of jobs.all()) if (!this.jobs.has(job)) job.cancel();
    terminateAll(runtime);
    // A listener of those runs may have made more jobs and tasks.
    for (const queue of queues.all()) queue.followMode();
    for (const job of jobs.all()) {
      if (this.jobs.has(job)) job.openRuns?.forgetSlots();
      else job.cancel();
    }
  }

  private redeclare(job: ScheduledJob, declaration: Declaration): void {
    const { jobs, events } = this.context;
    const { spec } = declaration;
    if (!job.hasEnded) jobs.remove(job);
    try {
      // An instant that was ahead when the job was made may have passed on this clock.
      const isStrict = spec.kind === 'at' && spec.ifPast === 'throw';
      job.redeclare(isStrict ? { ...declaration, spec: { ...spec, ifPast: 'skip' } } : declaration);
    } catch (error) {
      job.redeclare({ ...declaration, spec: { kind: 'instants', moments: [], modifiers: NO_MODIFIERS } });
      events.fail(job, error, 'The schedule of');
    }
    jobs.add(job);
  }
}
