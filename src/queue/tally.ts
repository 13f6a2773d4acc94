/** How many tickets there are of each priority. */
export class Tally {
  private readonly counts = new Map<number, number>();

  at(priority: number): number {
    return this.counts.get(priority) ?? 0;
  }

  /** Whether there is one of this priority or higher. */
  reaches(priority: number): boolean {
    for (const counted of this.counts.keys()) if (counted >= priority) return true;
    return false;
  }

  change(priority: number, by: number): void {
    const count = this.at(priority) + by;
    if (count === 0) this.counts.delete(priority);
    else this.counts.set(priority, count);
  }
}
