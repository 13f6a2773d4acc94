import { explained } from './errors.js';
import { Feed } from './feed.js';
import { type Layout, layoutOn } from './layout.js';
import { Session } from './session.js';
import type { Target } from './target.js';

/** Connects when it is used. After any failure the next call connects anew, so that nothing which was given up on is sent later. */
export class Reconnecting {
  readonly feed = new Feed();
  /** The server's clock less `performance.now()`. */
  clockOffset = Number.NaN;
  private readonly target: Target;
  private readonly lease: number;
  /** How long an unused connection stays open, and keeps the process alive. */
  private readonly linger: number;
  private current: { readonly session: Session; layout?: Layout } | undefined = undefined;
  private calls = 0;
  private idleTimer: NodeJS.Timeout | undefined = undefined;

  constructor(target: Target, lease: number, linger: number) {
    this.target = target;
    this.lease = lease;
    this.linger = linger;
  }

  async use<Result>(work: (layout: Layout) => Promise<Result>): Promise<Result> {
    let { current } = this;
    clearTimeout(this.idleTimer);
    this.calls++;
    try {
      current ??= { session: new Session(this.target, this.lease) };
      this.current = current;
      const opened = current;
      return await opened.session.guard(() => {
        this.clockOffset = opened.session.clockOffset;
        opened.layout ??= layoutOn(opened.session, this.feed, this.lease);
        return work(opened.layout);
      });
    } catch (error) {
      if (this.current === current) void this.close(error);
      throw explained(error, this.target.secrets);
    } finally {
      if (--this.calls === 0 && this.current) this.idleTimer = setTimeout(() => void this.close(), this.linger);
    }
  }

  async close(cause?: unknown): Promise<void> {
    const { current } = this;
    clearTimeout(this.idleTimer);
    this.current = undefined;
    await current?.session.close(cause);
  }
}
