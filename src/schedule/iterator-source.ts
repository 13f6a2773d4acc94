import { EverwhenError } from '../base/errors.js';
import { type Moment, parseMoment } from '../time/instant.js';
import type { Source } from './spec.js';

/** Whether the source is an iterator, which can be gone through only once. */
export function isSingleUse(source: Source): boolean {
  return typeof (source as Partial<Iterator<unknown>>).next === 'function';
}

/** Whether the source's instants have to be awaited. */
export function isAsync(source: Source): source is AsyncIterable<unknown> {
  return !(Symbol.iterator in source);
}

/** What an iterator source tells the job that reads it. */
export interface SourceListener {
  /** An async source has given an instant, or has ended. */
  arrived(): void;
  /** An async source has failed, and has ended. */
  failed(error: unknown): void;
  /** An instant was earlier than the one before it, and is passed over. */
  outOfOrder(instant: number): void;
}

const MAX_PASSED = 1000;
/** An iterator that gives this many instants in a row without moving on is taken to be stuck. */
const MAX_REPEATS = 100_000;
const MAX_WARNINGS_IN_A_ROW = 10;
const taken = new WeakSet<Source>();

/** One pass over an iterable of instants, which reads one of them ahead. */
export class IteratorSource {
  /** The latest instants that were asked past, ascending. A boundary or `earliest` may have moved them ahead. */
  readonly passed: number[] = [];
  /** Whether an async source has been asked and has not answered yet. */
  isWaiting = false;
  /** It changes when a job's next schedule goes on with this source. */
  listener: SourceListener | undefined;
  private readonly iterator: Iterator<unknown> | AsyncIterator<unknown>;
  private readonly isAsync: boolean;
  private head: Moment | undefined;
  private latest = -Infinity;
  private repeats = 0;
  private warnings = 0;
  /** The text that was read last. Reading is slow, and a stuck iterator gives the same text again and again. */
  private lastRead: { readonly value: unknown; readonly moment: Moment } | undefined;
  private isDone = false;

  constructor(source: Source, listener?: SourceListener) {
    if (taken.has(source)) {
      throw new EverwhenError(
        'ITERATOR_IN_USE',
        'This iterator already serves a job. Make a new one for each job, or pass an array.',
      );
    }
    if (isSingleUse(source)) taken.add(source);
    this.isAsync = isAsync(source);
    this.iterator = isAsync(source) ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
    this.listener = listener;
  }

  /** The current instant, pulled if need be; `undefined` at the end and while waiting. */
  peek(): Moment | undefined {
    if (this.head || this.isDone || this.isWaiting) return this.head;
    if (this.isAsync) void this.pullAsync();
    else this.accept(this.iterator.next() as IteratorResult<unknown>);
    return this.head;
  }

  /** Lets go of the current instant, whose value in the schedule's zone is given. */
  drop(instant: number): void {
    this.head = undefined;
    if (instant <= this.latest) {
      this.repeated(instant);
      return;
    }
    this.repeats = 0;
    this.warnings = 0;
    this.latest = instant;
    if (this.passed.push(instant) > 2 * MAX_PASSED) this.passed.splice(0, MAX_PASSED);
  }

  /** Ends the pass, so that a generator's `finally` runs. */
  close(): void {
    if (this.isDone) return;
    this.isDone = true;
    this.isWaiting = false;
    this.head = undefined;
    new Promise((resolve) => resolve(this.iterator.return?.())).catch((error) => this.listener?.failed(error));
  }

  private accept(result: IteratorResult<unknown>): void {
    const { done, value } = result;
    this.isDone = done === true;
    if (done) return;
    const known = typeof value === 'string' && value === this.lastRead?.value ? this.lastRead.moment : undefined;
    this.head = known ?? parseMoment(value, 'schedule(): each value of the iterable');
    this.lastRead = { value, moment: this.head };
  }

  private repeated(instant: number): void {
    if (instant < this.latest && this.warnings++ < MAX_WARNINGS_IN_A_ROW) this.listener?.outOfOrder(instant);
    if (++this.repeats < MAX_REPEATS) return;
    this.close();
    throw new EverwhenError(
      'NO_SLOT_FOUND',
      `The iterable gave ${MAX_REPEATS.toLocaleString('en')} instants in a row that were no later than ` +
        `${new Date(this.latest).toISOString()}. Its instants have to ascend.`,
    );
  }

  private async pullAsync(): Promise<void> {
    this.isWaiting = true;
    try {
      // The wrapper turns a synchronous throw into a rejection, so the listener is never called from peek().
      const result = await new Promise<IteratorResult<unknown>>((resolve) => resolve(this.iterator.next()));
      if (this.isDone) return;
      this.accept(result);
    } catch (error) {
      this.close();
      this.listener?.failed(error);
    }
    this.isWaiting = false;
    this.listener?.arrived();
  }
}
