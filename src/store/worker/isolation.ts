/** A claim, as the others see it. */
export interface Runner {
  readonly isRunning: boolean;
  review(): void;
}

/** Knows all of a scheduler's claims, and keeps the others back while a run that keeps crashing has its last try. */
export class Isolation {
  readonly claims = new Set<Runner>();
  /** The claims that have a last try or wait for it, in order, each with the monotonic time since when. */
  readonly suspects = new Map<Runner, number>();
  private readonly maxWait: number;
  private readonly ended: () => void;

  /** A last try waits at most `maxWait` for other runs, as some never end. `ended` is called when none is left. */
  constructor(maxWait: number, ended: () => void) {
    this.maxWait = maxWait;
    this.ended = ended;
  }

  /** Lines a claim up for its last try, and gives whether it is its turn. The turn lasts until it is cleared. */
  isolate(claim: Runner, now: number): boolean {
    const since = this.suspects.get(claim) ?? now;
    if (this.suspects.set(claim, since).keys().next().value !== claim) return false;
    return now - since >= this.maxWait || ![...this.claims].some((other) => other.isRunning && other !== claim);
  }

  clear(claim: Runner): void {
    if (!this.suspects.delete(claim) || this.suspects.size > 0) return;
    for (const other of this.claims) other.review();
    this.ended();
  }
}
