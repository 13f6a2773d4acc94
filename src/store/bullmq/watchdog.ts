import { formatDuration } from '../../time/duration.js';
import { CALL_TIMEOUT } from '../backend.js';

const TICK = 100;

/**
 * Fails the calls that are under way when the server has long answered none of them. It counts ticks of a timer, and not
 * time: while the event loop is blocked no answer can be read, and that is not the server's fault.
 */
export class Watchdog {
  /** What fails each call. */
  private readonly calls = new Set<(error: unknown) => void>();
  private timer: NodeJS.Timeout | undefined = undefined;
  private silentTicks = 0;

  watch<Result>(call: () => Promise<Result>): Promise<Result> {
    let fail: (error: unknown) => void;
    return new Promise<Result>((resolve, reject) => {
      fail = reject;
      this.calls.add(fail);
      this.timer ??= setInterval(() => this.tick(), TICK);
      call().then(resolve, reject);
    }).finally(() => {
      this.answered();
      this.calls.delete(fail);
      if (this.calls.size > 0) return;
      clearInterval(this.timer);
      this.timer = undefined;
    });
  }

  answered(): void {
    this.silentTicks = 0;
  }

  failAll(error: unknown): void {
    for (const fail of this.calls) fail(error);
  }

  private tick(): void {
    if (++this.silentTicks * TICK > CALL_TIMEOUT)
      this.failAll(new Error(`It gave no answer for ${formatDuration(CALL_TIMEOUT)}.`));
  }
}
