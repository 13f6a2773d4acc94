import type { Runtime } from '../run/runtime.js';
import { Timer } from '../timer/entry.js';

/** How many polls go at once. More would only wait for a connection, and hold up the renewal of leases. */
const MAX_AT_ONCE = 16;

/** Lets only so many polls go at once, when ten thousand jobs start or fall due together. */
export class Turns {
  private readonly runtime: Runtime;
  private readonly urgent = new Set<() => void>();
  private readonly others = new Set<() => void>();
  private taken = 0;
  private sliceStart = -Infinity;

  constructor(runtime: Runtime) {
    this.runtime = runtime;
  }

  /** Does some work in its turn. Urgent work goes ahead of all other that waits. */
  async take<Result>(isUrgent: boolean, work: () => Promise<Result>): Promise<Result> {
    if (this.taken < MAX_AT_ONCE) this.taken++;
    else await new Promise<void>((resolve) => (isUrgent ? this.urgent : this.others).add(resolve));
    try {
      return await work();
    } finally {
      this.handOn();
    }
  }

  private handOn(): void {
    const { time, loop } = this.runtime;
    const waiting = this.urgent.size > 0 ? this.urgent : this.others;
    const [next] = waiting;
    if (!next) {
      this.taken--;
      return;
    }
    waiting.delete(next);
    // SQLite answers at once, so without a break its polls would follow each other and block the event loop.
    const afterBreak = (): void => {
      this.sliceStart = time.monotonic();
      next();
    };
    if (time.monotonic() - this.sliceStart <= loop.sliceLength) next();
    else loop.fireLater(new Timer(afterBreak));
  }
}
