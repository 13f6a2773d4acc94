// A gate holds a run that the overlap policy has let in, and then passes or refuses it. A job gets its list of gates
// when it is made, and a run starts when it has passed them all.

import type { SkipReason } from '../api/job.js';
import type { Callable } from '../base/validate.js';
import { Execution, type Outcome, type Turn } from '../run/execution.js';
import type { Obstacle, RunRuntime } from '../run/work.js';
import { JobAttempt, type RunDetails } from './attempt.js';
import type { Subject } from './events.js';

/** Where a run comes from: the job's schedule, `runNow()` or `send()`. */
export type Origin = 'slot' | 'manual' | 'sent';

/** A run's wait at a gate. */
export interface GateWait {
  readonly obstacle: Obstacle;
  /** Its place in a queue, if that is what it waits in. It leaves a queue as soon as its job is paused or ends. */
  readonly turn?: Turn;
  /** Gives the wait up, and refuses the run. */
  abort(reason: unknown): void;
}

/** A run, as a gate sees it. */
export interface GatedRun extends RunDetails {
  readonly subject: Subject;
  readonly runtime: RunRuntime;
  readonly origin: Origin;
  /** Above zero if the run goes on from a retry that a store has kept. */
  readonly attempts: number;
  /** To be called first by a gate that may not decide at once. */
  wait(wait: GateWait): void;
  /** Calls back once the store that offered the run lets it call its function. */
  askStore(proceed: () => void): void;
  pass(): void;
  refuse(reason: SkipReason): void;
  /** Aborts the run at any stage, and thereby its wait. */
  abort(reason: unknown): void;
  /** Aborts the job's older runs. False if a newer one has gone ahead of this one. */
  takeOver(): boolean;
  /** Reports a failure of the gate as an `error` event. `part` begins the log line, as in "The guard of". */
  report(error: unknown, part: string): void;
  warnOfLateFailure(error: unknown): void;
}

/** Calls `pass` or `refuse` on the run, at once or later. */
export type Gate = (run: GatedRun) => void;

/** A gate's call of a function. It counts as work, can time out, and is aborted like a run, even that of a shielded job. */
export class Check extends Execution<JobAttempt> implements GateWait {
  private readonly run: GatedRun;
  private readonly ask: Callable;

  private constructor(run: GatedRun, ask: Callable, timeout: number | undefined) {
    super(run.runtime, { timeout });
    this.run = run;
    this.ask = ask;
  }

  /** Holds a run until `ask` has answered, and passes it if the answer is truthy. */
  static hold(run: GatedRun, ask: Callable, timeout?: number): void {
    const check = new Check(run, ask, timeout);
    run.wait(check);
    check.start();
  }

  get subject(): Subject {
    return this.run.subject;
  }

  get obstacle(): Obstacle {
    return this;
  }

  protected createAttempt(attempt: number): JobAttempt {
    return new JobAttempt(this, this.run, attempt);
  }

  protected call(attempt: JobAttempt): unknown {
    const { ask } = this;
    return ask(attempt);
  }

  protected ended(outcome: Outcome, value: unknown): void {
    const { run } = this;
    if (outcome === 'error') run.report(value, 'The guard of');
    if (outcome === 'success' && value) run.pass();
    else run.refuse(outcome === 'aborted' ? 'cancelled' : 'guard');
  }

  protected override failedLate(error: unknown): void {
    this.run.warnOfLateFailure(error);
  }
}
