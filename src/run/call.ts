import type { Callable } from '../base/validate.js';
import { RunningAttempt } from './attempt.js';
import { Execution, type ExecutionPolicy, type Outcome } from './execution.js';
import { causedBy } from './retry-policy.js';
import type { RunRuntime } from './work.js';

/** One call of a function that belongs to no job or queue. */
export class Call extends Execution {
  private readonly fn: Callable;
  private readonly settle: (outcome: Outcome, value: unknown) => void;

  constructor(runtime: RunRuntime, fn: Callable, policy: ExecutionPolicy, settle: Call['settle']) {
    super(runtime, policy);
    this.fn = fn;
    this.settle = settle;
  }

  get subject(): undefined {
    return undefined;
  }

  protected createAttempt(attempt: number): RunningAttempt {
    return new RunningAttempt(this, attempt);
  }

  protected call(run: RunningAttempt): unknown {
    const { fn } = this;
    return fn(run);
  }

  protected ended(outcome: Outcome, value: unknown): void {
    this.settle(outcome, value);
  }

  protected override predicateFailed(failure: unknown, error: unknown): void {
    this.abort(causedBy(failure, error));
  }
}
