import type { JobId, JobSchedule, Middleware } from '../api/job.js';
import type { Queues } from '../queue/queues.js';
import type { Runtime } from '../run/runtime.js';
import type { Obstacle } from '../run/work.js';
import type { ScheduleContext } from '../schedule/context.js';
import type { Spec } from '../schedule/spec.js';
import type { TriggerContext } from '../trigger/trigger.js';
import type { Events, Subject } from './events.js';

/** Whether a scheduler starts slots, and whether it starts anything. */
export type Mode = 'running' | 'paused' | 'stopped';

/** The runs of a job that has been replaced. */
export interface ReplacedRuns {
  readonly activeCount: number;
  abort(why: string): void;
  obstacles(): Iterable<Obstacle>;
}

/** What a job tells the list of its scheduler's jobs. */
export interface JobList {
  /** Counts up, so that jobs can be put in the order they were made in. */
  nextSerial(): number;
  get(id: JobId): { followReplaced(runs: ReplacedRuns): void } | undefined;
  remove(job: Subject): void;
  retagged(job: Subject, before: readonly string[]): void;
  /** Its new trigger follows jumps of the clock where the old one did not, or the other way round. */
  refile(job: Subject): void;
}

/** What a job needs from its scheduler. */
export interface JobContext extends TriggerContext {
  readonly runtime: Runtime;
  readonly random: () => number;
  readonly events: Events;
  readonly queues: Queues;
  readonly jobs: JobList;
  readonly mode: Mode;
  readonly middleware: readonly Middleware[];
  /** What a schedule takes from this scheduler, and from the job with this id. */
  scheduleContextFor(id: JobId | undefined): ScheduleContext;
  /** Reads what `reschedule()` takes, for a job that has had `before`. */
  readSchedule(when: unknown, before: Spec): Spec;
  /** Gives a schedule its fluent surface. */
  presentSchedule(spec: Spec, seed: JobId | undefined): JobSchedule;
}
