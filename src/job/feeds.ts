import { IteratorSource, isAsync, isSingleUse, type SourceListener } from '../schedule/iterator-source.js';
import type { Source } from '../schedule/spec.js';

/** A job's passes over the iterables of its schedule. They outlive planning it again, and changing a modifier. */
export class Feeds {
  private readonly bySource = new Map<Source, IteratorSource>();
  private readonly listener: SourceListener;
  private inherited: Feeds | undefined;

  constructor(listener: SourceListener, inherited: Feeds | undefined) {
    this.listener = listener;
    this.inherited = inherited;
  }

  /** Whether an async source may still give an instant. */
  get isWaiting(): boolean {
    return [...this.bySource.values()].some((feed) => feed.isWaiting);
  }

  /** The pass over a source, begun if need be. A new schedule starts a collection from its beginning. */
  of(source: Source, isContinued: boolean): IteratorSource {
    const earlier = isContinued || isSingleUse(source) || isAsync(source) ? this.inherited : undefined;
    const feed =
      this.bySource.get(source) ?? earlier?.bySource.get(source) ?? new IteratorSource(source, this.listener);
    this.bySource.set(source, feed);
    return feed;
  }

  /** After the clock is set back, instants that have run must not count as ahead again. */
  forgetPassed(): void {
    for (const feed of this.bySource.values()) feed.passed.length = 0;
  }

  /** Ends the passes, except those that `successor` goes on with. */
  close(successor?: Feeds): void {
    for (const [source, feed] of this.bySource) if (successor?.bySource.get(source) !== feed) feed.close();
    if (successor) successor.inherited = undefined;
  }
}
