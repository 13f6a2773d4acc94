/** How long a burst may hold the event loop, in milliseconds. */
export const SLICE_LENGTH = 4;

// It is taken at import, as a queue that has yielded must go on under fake timers too.
const nativeSetImmediate = typeof setImmediate === 'function' ? setImmediate : undefined;

/** Unlike `setTimeout`, neither way waits for a millisecond or more. */
function inNextTurn(callback: () => void): void {
  if (nativeSetImmediate) nativeSetImmediate(callback);
  else if (typeof MessageChannel !== 'function') setTimeout(callback, 0);
  else {
    const { port1, port2 } = new MessageChannel();
    port1.addEventListener('message', () => {
      port1.close();
      callback();
    });
    port1.start();
    port2.postMessage(0);
  }
}

/**
 * The time that a scheduler may work before it yields to the event loop. The wheel, the queues and the listeners all
 * draw on it, since they run one after another, on microtasks, with no turn of the loop in between.
 */
export class TimeSlice {
  private length: number;
  private used = 0;
  private lastEnd = -Infinity;
  /** Those who have yielded, in the order they go on. */
  private readonly waiting = new Set<() => void>();
  private isTurnRequested = false;

  constructor(length: number) {
    this.length = length;
  }

  /** Whether it is time to yield. Work that comes after a rest of a whole slice is no part of the same burst. */
  isSpent(now: number): boolean {
    return this.used > this.length && now - this.lastEnd < this.length;
  }

  /** Counts a stretch of work. A listener's time is part of its job's too, and is counted once. */
  spend(from: number, to: number): void {
    if (from - this.lastEnd >= this.length) this.used = 0;
    this.used += Math.max(0, to - Math.max(from, this.lastEnd));
    this.lastEnd = to;
  }

  /** Starts afresh, on another clock. */
  restart(length: number): void {
    this.length = length;
    this.used = 0;
    this.lastEnd = -Infinity;
  }

  /** The event loop has had a turn. */
  renew(): void {
    this.used = 0;
  }

  /** Calls back in a later turn of the event loop, after those who yielded before. */
  yieldTo(resume: () => void): void {
    this.waiting.add(resume);
    this.requestTurn();
  }

  private requestTurn(): void {
    if (this.isTurnRequested || this.waiting.size === 0) return;
    this.isTurnRequested = true;
    inNextTurn(() => {
      this.isTurnRequested = false;
      this.renew();
      for (const resume of [...this.waiting]) {
        if (this.used > this.length) break;
        this.waiting.delete(resume);
        resume();
      }
      this.requestTurn();
    });
  }
}
