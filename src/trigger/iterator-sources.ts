import { IteratorSource, isAsync, isSingleUse, type SourceListener } from '../schedule/iterator-source.js';
import type { Source } from '../schedule/spec.js';

/** A job's passes over the iterables of its schedule. They outlive planning it again, and changing a modifier. */
export class IteratorSources {
  private readonly bySource = new Map<Source, IteratorSource>();
  private readonly listener: SourceListener;
  private inherited: IteratorSources | undefined;

  constructor(listener: SourceListener, inherited: IteratorSources | undefined) {
    this.listener = listener;
    this.inherited = inherited;
  }

  /** Whether an async source may still give an instant. */
  get isWaiting(): boolean {
    return [...this.bySource.values()].some((iterator) => iterator.isWaiting);
  }

  /** The pass over a source, begun if need be. A new schedule starts a collection from its beginning. */
  of(source: Source, isContinued: boolean): IteratorSource {
    const earlier = isContinued || isSingleUse(source) || isAsync(source) ? this.inherited : undefined;
    const iterator = this.bySource.get(source) ?? earlier?.bySource.get(source) ?? new IteratorSource(source);
    iterator.listener = this.listener;
    this.bySource.set(source, iterator);
    return iterator;
  }

  /** After the clock is set back, instants that have run must not count as ahead again. */
  forgetPassed(): void {
    for (const iterator of this.bySource.values()) iterator.passed.length = 0;
  }

  /** Ends the passes, except those that `successor` goes on with. */
  close(successor?: IteratorSources): void {
    for (const [source, iterator] of this.bySource) {
      if (successor?.bySource.get(source) === iterator) iterator.listener = successor.listener;
      else iterator.close();
    }
    if (successor) successor.inherited = undefined;
  }
}
