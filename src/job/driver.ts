// The port through which something outside the core drives a job. A store does: it decides in which process the slots
// fire, and brings in runs that were sent. It joins a job as its trigger and its first gate, and is told what happens.

import type { JobId, RunRecord, SkipReason } from '../api/job.js';
import type { Callable } from '../base/validate.js';
import type { Spec } from '../schedule/spec.js';
import type { TriggerOwner } from '../trigger/compiled.js';
import type { Trigger } from '../trigger/trigger.js';
import type { Subject } from './events.js';
import type { Gate, Origin } from './gate.js';
import type { Standing } from './history.js';
import type { OverlapPolicy, Policies } from './policies.js';

/** A run between two attempts. Times are wall times. */
export interface BackOff {
  /** How many attempts it has had. */
  readonly attempts: number;
  readonly startedAt: number;
  readonly due: number;
}

/** Takes over a run whose attempt has failed. For the job, that run is then over. */
export type Deferral = (backOff: BackOff, error: unknown) => void;

/** What a run that is no slot brings with it. */
export interface RunRequest {
  readonly origin: Exclude<Origin, 'slot'>;
  readonly scheduledAt: number;
  /** What the function is called with, instead of the job's own arguments. */
  readonly args?: readonly unknown[] | undefined;
  readonly key?: string;
  readonly payload?: unknown;
  /** Where the run left off, if it has had attempts before. */
  readonly resumes?: BackOff | undefined;
  /** The driver's gate holds the run until this has answered. */
  readonly whenReady?: Callable | undefined;
  /** Is called instead of `settle` if an attempt fails and another is to follow. */
  readonly defer?: Deferral;
  /** The function has called `run.mark()`. */
  readonly marked?: () => void;
  /** Called once, when the run has ended or been skipped. */
  settle(record: RunRecord, skipReason?: SkipReason): void;
}

/** A run, as a driver sees it. */
export interface RunView {
  readonly origin: Origin;
  readonly state: 'pending' | 'gated' | 'running' | 'ended' | 'skipped';
  readonly scheduledAt: number;
  readonly attempts: number;
  /** Aborts it, if it is at a gate or running. */
  abort(reason: unknown): void;
}

/** A job's runs, as a driver sees them. */
export interface DrivenRuns {
  /** Those that are going or waiting. */
  all(): RunView[];
  request(request: RunRequest): RunView;
  /** Runs slots that fired elsewhere and were cut off, one after another. */
  replay(slots: readonly number[]): void;
  /** Forgets the slots that have not started, with no `skip` event, as they will run elsewhere. */
  handOver(): void;
}

/** What a driver may do with its job. Each change ends with `commit`. */
export interface DrivenJob extends Subject, TriggerOwner {
  readonly id: JobId | undefined;
  readonly description: string;
  readonly trigger: Trigger;
  readonly lastSuccess: Date | undefined;
  readonly failuresInARow: number;
  readonly blockedSlots: number;
  readonly policies: Policies;
  readonly overlap: OverlapPolicy;
  readonly hasEnded: boolean;
  /** Whether the job or its scheduler is paused. */
  readonly isHeld: boolean;
  /** Whether the overlap policy has room for one more run. */
  readonly hasRoom: boolean;
  /** The runs that are going or waiting. A job that has none may lack this object. */
  readonly openRuns: DrivenRuns | undefined;
  /** The same, made if need be. It is to be used at once, as a job with no runs may drop it. */
  readonly runs: DrivenRuns;
  setTrigger(trigger: Trigger): void;
  /** Pauses or resumes the job without telling the driver. */
  setPaused(isPaused: boolean): void;
  /** Makes a run that happened elsewhere the job's `lastRun`. */
  adoptRun(record: RunRecord): void;
  /** Takes over what the runs in all processes add up to. */
  adoptStanding(standing: Standing): void;
  /** Puts the job into the wheel, or takes it out, as its trigger says. */
  updateWheel(): void;
  /** Takes the slots that are due. */
  fire(): void;
  abortRuns(why: string): void;
  warnIfNoSlot(): void;
  /** Brings the job in line with its trigger and runs, and delivers its events. */
  commit(): void;
}

/** What a job tells its driver. */
export interface JobDriver {
  readonly gate: Gate;
  /** Whether a run that was deferred here has yet to have its next attempt. */
  readonly isBackingOff: boolean;
  /** How many slots in a row a run in another process has kept from running. */
  readonly blockedElsewhere: number;
  /** How many slots may wait for their turn, on top of what the misfire policy keeps. */
  readonly extraBacklog: number;
  /** Makes the job's trigger. Throws if the schedule cannot be followed. */
  planTrigger(spec: Spec, owner: TriggerOwner, previous?: Trigger): Trigger;
  start(job: DrivenJob): void;
  /** Anything has happened to the job. */
  changed(): void;
  /** The run of a slot has ended or, without a record, been skipped. */
  slotEnded(run: RunView, record: RunRecord | undefined, skipReason?: SkipReason): void;
  /** What takes over the run of a slot if its attempt fails. Without one, the run backs off in this process. */
  deferralOf(run: RunView): Deferral | undefined;
  /** `pause()` or `resume()` has been called. */
  pauseRequested(isPaused: boolean): void;
  /** The job is no longer held. */
  released(): void;
  rescheduled(): void;
}
