// The port through which something outside the core drives a job. A store does: it decides which slots and sent runs
// this process has, and offers them to the job, whose policies then apply as to any other run.

import type { RunRecord, SkipReason } from '../api/job.js';
import type { Spec } from '../schedule/spec.js';
import type { TriggerOwner } from '../trigger/compiled.js';
import type { Trigger } from '../trigger/trigger.js';
import type { Standing } from './history.js';
import type { Policies } from './policies.js';

/** How many slots a job runs late because they were not missed, but held up by another process. */
export const MAX_OWED = 1000;

/** A run between two attempts. Times are wall times. */
export interface BackOff {
  /** How many attempts it has had. */
  readonly attempts: number;
  readonly startedAt: number;
  readonly due: number;
}

/** What happens to a run that was offered. A `ready` run calls its function only once `proceed` has been called. */
export type RunEvent =
  | { readonly kind: 'ready'; readonly proceed: () => void }
  | { readonly kind: 'started' | 'marked' }
  | { readonly kind: 'retry'; readonly backOff: BackOff; readonly error: unknown }
  | { readonly kind: 'ended'; readonly record: RunRecord; readonly skipReason?: SkipReason | undefined };

/** A run that a store has for a job. A slot backs off in the job, and a sent run leaves it after each attempt. */
export interface Offer {
  readonly origin: 'slot' | 'sent';
  readonly scheduledAt: number;
  readonly key: string;
  readonly payload: unknown;
  /** Where the run left off, if it has had attempts before. */
  readonly resumes: BackOff | undefined;
  /** Whether it makes up for an earlier time, and so waits for its turn under any overlap policy. */
  readonly isReplay: boolean;
  /** It is called in the middle of the job's own changes, and so must not call back into the job. */
  tell(event: RunEvent): void;
  /** Calls back once the store knows all that `tell` was told, or has failed to. */
  whenStored(callback: () => void): void;
}

/** A store's hold on a run that it has offered. */
export interface OfferedRun {
  /** Takes the run back, with no event. If an attempt is under way, that is aborted with `reason` instead. */
  withdraw(reason?: unknown): void;
}

/** What a store has to say about a job, other than through a run. */
export type Notice =
  | { readonly kind: 'missed'; readonly slot: number }
  /** A run has failed without a call of the function. */
  | { readonly kind: 'failed'; readonly key: string; readonly record: RunRecord }
  /** `part` begins the log line, as in "The store of". */
  | { readonly kind: 'error'; readonly error: unknown; readonly part: string }
  | { readonly kind: 'warning'; readonly text: (title: string) => string }
  | { readonly kind: 'no slot' };

/** What other processes have made of a job. */
export interface SharedState {
  readonly isPaused?: boolean | undefined;
  readonly lastRun?: RunRecord | false;
  readonly standing?: Standing | false;
}

/** What a driver may do with its job. */
export interface DrivenJob {
  readonly policies: Policies;
  /** A job is held while it or its scheduler is paused. */
  readonly status: 'active' | 'held' | 'ended';
  /** How many more sent runs the overlap policy has room for. */
  readonly room: number;
  readonly standing: Partial<Standing> & { readonly blockedSlots?: number };
  offer(offer: Offer): OfferedRun;
  report(notice: Notice): void;
  /** Takes over what is given, and brings the job in line with its trigger. */
  adopt(state: SharedState): void;
}

/** What a job needs of its driver. */
export interface JobDriver {
  /** Whether a sent run that has left the job has yet to have its next attempt. */
  readonly isBusy: boolean;
  /** How many slots in a row a run in another process has kept from running. */
  readonly blockedElsewhere: number;
  /** Makes the job's first or next trigger. Throws if the schedule cannot be followed. */
  planTrigger(spec: Spec, owner: TriggerOwner, previous?: Trigger): Trigger;
  start(job: DrivenJob): void;
  /** Anything has happened to the job, such as one of these calls. */
  changed(call?: 'pause' | 'resume'): void;
}
