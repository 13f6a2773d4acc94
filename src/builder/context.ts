import type { JobId } from '../api/job.js';
import type { Warner } from '../base/missing.js';
import type { Callable } from '../base/validate.js';
import type { ScheduledJob } from '../job/job.js';
import type { Identity, JobOptions } from '../job/policies.js';
import type { ScheduleContext } from '../schedule/context.js';
import type { Spec } from '../schedule/spec.js';
import type { Timebase } from '../time/timebase.js';

/** A job to be. */
export interface Draft {
  readonly spec: Spec;
  readonly options: JobOptions;
  readonly fn: Callable;
  readonly args?: readonly unknown[] | undefined;
}

/** What the builder needs from its scheduler. */
export interface BuilderContext {
  readonly time: Timebase;
  readonly events: Warner;
  scheduleContextFor(id: JobId | undefined): ScheduleContext;
  /** Makes a job and starts it, or gives the job that its id keeps in place. */
  addJob(draft: Draft): ScheduledJob;
  send(spec: Spec, identity: Identity, job: JobId, payload: unknown): Promise<string>;
}
