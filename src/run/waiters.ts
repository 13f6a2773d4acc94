import type { Condition } from './work.js';

interface Wait<Kind> {
  readonly condition: Kind;
  readonly callers: { resolve(): void; reject(error: unknown): void }[];
}

/** Promises that wait for conditions. A change to one job or queue costs nothing to those who wait for another. */
export class Waiters<Kind extends Condition = Condition> {
  /** By subject, or by the condition itself if it has none. */
  private readonly waits = new Map<object, Wait<Kind>>();
  /** The waits that the next check looks at. Those without a subject never leave. */
  private readonly toCheck = new Set<Wait<Kind>>();

  get isEmpty(): boolean {
    return this.waits.size === 0;
  }

  /** The conditions that are waited for, oldest first. */
  *conditions(): Generator<Kind, void, undefined> {
    for (const { condition } of this.waits.values()) yield condition;
  }

  /** The condition that is waited for about a subject. */
  conditionOf(subject: object): Kind | undefined {
    return this.waits.get(subject)?.condition;
  }

  /** Resolves at the first check that finds the condition met. */
  add(condition: Kind): Promise<void> {
    const key = condition.subject ?? condition;
    const wait = this.waits.get(key) ?? { condition, callers: [] };
    this.waits.set(key, wait);
    this.toCheck.add(wait);
    return new Promise((resolve, reject) => wait.callers.push({ resolve, reject }));
  }

  /** Something has happened to a job or queue. */
  changed(subject: object): void {
    const wait = this.waits.get(subject);
    if (wait) this.toCheck.add(wait);
  }

  /** Something has happened that may matter to any subject. */
  allChanged(): void {
    for (const wait of this.waits.values()) this.toCheck.add(wait);
  }

  /** Resolves the waits that are over. Returns whether there were any. */
  check(): boolean {
    const before = this.waits.size;
    for (const wait of [...this.toCheck]) {
      if (wait.condition.subject) this.toCheck.delete(wait);
      if (wait.condition.isMet()) for (const { resolve } of this.remove(wait.condition)) resolve();
    }
    return this.waits.size < before;
  }

  /** Rejects the waits for a condition. */
  fail(condition: Kind, error: unknown): void {
    for (const { reject } of this.remove(condition)) reject(error);
  }

  private remove(condition: Kind): Wait<Kind>['callers'] {
    const key = condition.subject ?? condition;
    const wait = this.waits.get(key) as Wait<Kind>;
    this.waits.delete(key);
    this.toCheck.delete(wait);
    return wait.callers;
  }
}
