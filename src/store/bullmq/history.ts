import { HISTORY_LENGTH } from '../backend.js';
import type { Logs } from './logs.js';
import { historyLogs } from './names.js';

/** A write for each run would cost as much as the run itself. */
const WRITE_AFTER = 50;

/** Reads a job's history. A row of its log has one run or several, a line each, newest first. */
export async function readHistory(logs: Logs, job: string): Promise<string[]> {
  const rows = await Promise.all(historyLogs(job).map((log) => logs.read(log)));
  return rows
    .flat()
    .flatMap((row) => row.split('\n'))
    .slice(0, HISTORY_LENGTH);
}

/** Collects runs for a moment, and then adds them to their histories. */
export class HistoryWriter {
  private readonly withLogs: (work: (logs: Logs) => Promise<void>) => Promise<void>;
  /** By job, newest first. */
  private readonly pending = new Map<string, string[]>();
  private timer: NodeJS.Timeout | undefined = undefined;
  private written: Promise<unknown> = Promise.resolve();

  constructor(withLogs: HistoryWriter['withLogs']) {
    this.withLogs = withLogs;
  }

  add(job: string, run: string): void {
    this.pending.set(job, [run, ...(this.pending.get(job) ?? [])].slice(0, HISTORY_LENGTH));
    this.timer ??= setTimeout(() => void this.flush(), WRITE_AFTER);
  }

  /** Writes what has been collected. What fails waits for the next write, and other calls report the outage. */
  async flush(): Promise<void> {
    const batches = [...this.pending];
    clearTimeout(this.timer);
    this.timer = undefined;
    this.pending.clear();
    this.written = Promise.all([this.written, ...batches.map(([job, runs]) => this.write(job, runs))]).then(() => {});
    await this.written;
  }

  private write(job: string, runs: readonly string[]): Promise<void> {
    const rowsKept = HISTORY_LENGTH + 1 - runs.length;
    return this.withLogs((logs) => logs.append(historyLogs(job)[0], runs.join('\n'), rowsKept)).catch(() => {
      this.pending.set(job, [...(this.pending.get(job) ?? []), ...runs].slice(0, HISTORY_LENGTH));
    });
  }
}
