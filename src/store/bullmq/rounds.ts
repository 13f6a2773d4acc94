/** Goes round a set of jobs, so that each is looked at now and then although nothing has announced a change. */
export class Rounds {
  private readonly jobs = new Set<string>();
  private credit = 0;

  add(job: string): void {
    this.jobs.add(job);
  }

  /** The next so many jobs. Fractions add up from call to call. */
  next(count: number): string[] {
    const due: string[] = [];
    this.credit = Math.min(this.credit + count, this.jobs.size);
    for (const job of this.jobs) {
      if (this.credit < 1) break;
      this.credit--;
      due.push(job);
    }
    // A job that still has a poller is added again by its next poll, and so goes to the end of the round.
    for (const job of due) this.jobs.delete(job);
    return due;
  }
}
