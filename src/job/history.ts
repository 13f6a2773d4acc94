import type { RunRecord } from '../api/job.js';

/** A job's last run. It is overwritten in place, and becomes a `RunRecord` only when someone asks. */
export class History {
  private status: RunRecord['status'] | undefined = undefined;
  private value: unknown = undefined;
  private scheduledAt = Number.NaN;
  private startedAt = Number.NaN;
  private duration = Number.NaN;
  private attempts = 0;
  private record: RunRecord | undefined = undefined;

  /** The last run, if there was one. */
  get last(): RunRecord | undefined {
    const { status, value, duration, attempts } = this;
    if (!status) return undefined;
    this.record ??= {
      status,
      result: status === 'success' ? value : undefined,
      error: status === 'success' ? undefined : value,
      scheduledAt: new Date(this.scheduledAt),
      startedAt: new Date(this.startedAt),
      duration,
      attempts,
    };
    return this.record;
  }

  /** `value` is the result on success, and otherwise the error. */
  write(
    status: RunRecord['status'],
    value: unknown,
    scheduledAt: number,
    startedAt: number,
    duration: number,
    attempts: number,
  ): this {
    this.status = status;
    this.value = value;
    this.scheduledAt = scheduledAt;
    this.startedAt = startedAt;
    this.duration = duration;
    this.attempts = attempts;
    this.record = undefined;
    return this;
  }
}
