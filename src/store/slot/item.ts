// What the machine for a stored slot works on: see `machine.ts`.

import type { RunRecord } from '../../api/job.js';
import type { BackOff, RunEvent } from '../../job/driver.js';
import type { Policies } from '../../job/policies.js';
import type { Leeway } from '../../trigger/misfire.js';
import type { Driver } from '../backend.js';
import type { Crashes, StoredError, StoredRun } from '../format.js';
import type { Position, Steps } from './steps.js';

/** A slot that has been taken, and whose run is not over. */
export interface OpenSlot {
  readonly slot: number;
  readonly state: 'waiting' | 'offered' | 'ready' | 'running' | 'retrying';
  /** Whether it goes behind the job's other runs, as it does unless it was taken alone and just now. */
  readonly isReplay: boolean;
  /** The version of the item that the store must have before the run calls its function. */
  readonly needs: number;
  readonly retry: (BackOff & { readonly error: StoredError }) | undefined;
  /** Whether its run has started under this claim, and when that was or else when the job was given it. */
  readonly hasStarted: boolean;
  readonly since: number;
  /** By how much the store has put off its start. While it is `ready`, the instant at which it became so is taken off. */
  readonly lag: number;
}

/** A durable job's record, or a sent schedule, in the hands of a process. */
export interface Item {
  /** A `closing` item starts nothing more, and is `released` once its runs have ended. */
  readonly phase: 'open' | 'closing' | 'released';
  readonly releasedAt?: number;
  /** Counts the changes that the store has to be told of. It has been told of those up to `saved`. */
  readonly version: number;
  readonly saved: number;
  /** A sent one-shot has none. Its count of runs leaves out the open slots. */
  readonly position: Position | undefined;
  readonly open: readonly OpenSlot[];
  /** When there is next something to do, or `Infinity` once it is over. If it has failed, that is to remove it. */
  readonly due: number;
  /** The store is not to offer it again before then, although it is due. */
  readonly notBefore?: number | undefined;
  /** Whether senders are told that the first open slot has not started, so that they may still change it. */
  readonly isWaiting?: boolean | undefined;
  /** The crashes of the oldest slot that was cut off. */
  readonly crashes?: (Crashes & { readonly slot: number }) | undefined;
  /** The latest slot that has been taken, and the latest whose run has started under this claim. */
  readonly fired?: number | undefined;
  readonly started?: number;
  readonly lastRun?: StoredRun | undefined;
  /** The last failure since a run succeeded, and how many attempts its run had had. */
  readonly error?: StoredError | undefined;
  readonly attempts?: number | undefined;
  readonly hasFailed?: boolean | undefined;
  /** How to take the slots that were due when it was claimed: as of which instant, and with what leeway. */
  readonly catchUp?: { readonly instant: number; readonly leeway?: Leeway } | undefined;
  /** Whether the start of the pending slot has been put off for the run before it. */
  readonly isHeldBack?: boolean;
  readonly markedAt?: number | undefined;
}

/** All that differs from one item to another and is not stored with it. */
export interface Rules {
  readonly steps: Steps | undefined;
  /** Whether the holder keeps the item while any run is left, and goes on taking slots, or only for one attempt. */
  readonly isKept: boolean;
  readonly policies: Policies;
  readonly settings: Pick<Driver, 'poll' | 'keepFailed' | 'maxCrashes'>;
  /** The slots up to here passed in a pause that all processes shared. */
  readonly resumedAt: number;
  /** Whether slots of an earlier schedule have to be taken first, which the next claim does. */
  readonly hasCarried?: boolean;
}

/** How things stand around a claim. */
export interface Conditions {
  /** In a `pause`, runs stay where they are. In order to `leave`, those that are not under way are handed on. */
  readonly mode: 'run' | 'pause' | 'leave';
  /** A lease is `unsure` once it may have run out unnoticed. */
  readonly lease: 'sure' | 'unsure' | 'failing';
  readonly hasRoom: boolean;
  /** Whether a run that is to have its last try may start. */
  readonly isAlone: boolean;
  /** Whether the item is needed even if it has no run of its own. */
  readonly isPinned: boolean;
}

/** What a job has said of a slot's run, and what may have cut that off. A recalled event is of an earlier claim. */
export type SlotEvent = (Exclude<RunEvent, { kind: 'ready' }> | { readonly kind: 'ready' }) & {
  readonly slot: number;
  readonly cause?: 'process' | 'job' | undefined;
  readonly isRecalled?: boolean;
};

/** What can happen to an item. Only a `review` decides what to do next, and the others note what has happened. */
export type ItemEvent =
  | SlotEvent
  | ({ readonly kind: 'review' } & Conditions)
  | { readonly kind: 'lapsed' }
  | { readonly kind: 'forgotten' }
  | { readonly kind: 'damaged'; readonly error: unknown }
  | { readonly kind: 'saved'; readonly version: number }
  | { readonly kind: 'close'; readonly notBefore?: number }
  | { readonly kind: 'rescheduled'; readonly position: Position };

/** What the holder of an item is to do. */
export type Effect =
  | { readonly kind: 'offer'; readonly open: OpenSlot }
  | { readonly kind: 'proceed'; readonly slot: number }
  | { readonly kind: 'withdraw'; readonly slot: number }
  | { readonly kind: 'missed'; readonly slot: number }
  | { readonly kind: 'failed'; readonly slot: number; readonly record: RunRecord }
  | { readonly kind: 'log'; readonly run: StoredRun }
  | { readonly kind: 'error'; readonly error: unknown };

/** What an item begins with when it is claimed. */
export const CLAIMED = { phase: 'open', version: 0, saved: 0 } as const;

/** A slot as it is read from a store. */
export function waitingSlot(slot: number, retry?: OpenSlot['retry'], needs = 0): OpenSlot {
  return { slot, state: 'waiting', isReplay: true, needs, retry, hasStarted: false, since: 0, lag: 0 };
}
