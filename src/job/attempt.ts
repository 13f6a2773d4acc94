import type { Job, Run } from '../api/job.js';
import { type AttemptOwner, RunningAttempt } from '../run/attempt.js';

/** What an attempt tells of its run. */
export interface RunDetails {
  readonly handle: Job;
  readonly scheduledAt: number;
  readonly key: string;
  readonly payload: unknown;
  mark(): void;
}

/** The `run` that a job's function and its guard are given. */
export class JobAttempt extends RunningAttempt implements Run {
  readonly job: Job;
  readonly #run: RunDetails;

  constructor(owner: AttemptOwner, run: RunDetails, attempt: number) {
    super(owner, attempt);
    this.job = run.handle;
    this.#run = run;
  }

  get scheduledAt(): Date {
    return new Date(this.#run.scheduledAt);
  }

  get key(): string {
    return this.#run.key;
  }

  get payload(): unknown {
    return this.#run.payload;
  }

  // This is a getter and no method, so that it still works when `run` is destructured.
  get mark(): () => void {
    return () => {
      if (!RunningAttempt.hasEnded(this)) this.#run.mark();
    };
  }
}
