import { isThenable } from '../base/validate.js';
import { RunningAttempt } from './attempt.js';

/** A function around an attempt. */
export type Layer<Run> = (run: Run, next: () => unknown) => unknown;

/** What `next()` gives for an async function: a promise that knows whether the layer would hear of its failure. */
class InnerResult extends Promise<unknown> {
  isCaught = false;
  failure: { readonly error: unknown } | undefined = undefined;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  static of(result: PromiseLike<unknown>): InnerResult {
    const inner = new InnerResult((resolve, reject) => result.then(resolve, reject));
    inner.watch((error) => {
      inner.failure = { error };
    });
    inner.forwardTo(result);
    return inner;
  }

  /** A promise of a library may have more than `then`, such as `cancel`, which a layer may use. */
  private forwardTo(result: object): void {
    const get = (key: string): unknown => {
      const value = Reflect.get(result, key);
      return typeof value === 'function' ? value.bind(result) : value;
    };
    for (let from = result; from && from !== Promise.prototype; from = Object.getPrototypeOf(from)) {
      for (const key of Object.getOwnPropertyNames(from)) {
        if (!(key in this)) Object.defineProperty(this, key, { get: () => get(key) });
      }
    }
  }

  /** Calls back on failure, without counting as the layer's own handler. */
  watch(failed: (error: unknown) => void): void {
    void super.then(undefined, failed);
  }

  // biome-ignore lint/suspicious/noThenProperty: `await` calls this on a subclass, which is how a handler is noticed.
  override then<Value, Other>(
    fulfilled?: ((value: unknown) => Value | PromiseLike<Value>) | null,
    rejected?: ((error: unknown) => Other | PromiseLike<Other>) | null,
  ): Promise<Value | Other> {
    if (rejected) this.isCaught = true;
    return super.then(fulfilled, rejected);
  }
}

/**
 * Calls one layer. If it returns nothing, the outcome of `next()` stands, unless the layer has caught that failing.
 * A failure that the layer never looked at fails the attempt, or goes to `failedLate` if the attempt is over by then.
 */
function callLayer<Run>(
  layer: Layer<Run>,
  run: Run,
  next: () => unknown,
  failedLate: (error: unknown) => void,
): unknown {
  const promised: InnerResult[] = [];
  const reportIfUnseen = (inner: InnerResult): void => inner.watch((error) => inner.isCaught || failedLate(error));
  let last: unknown;
  let isSettled = false;
  const outer = layer(run, () => {
    last = next();
    if (!isThenable(last)) return last;
    const inner = InnerResult.of(last);
    if (isSettled) reportIfUnseen(inner);
    else promised.push(inner);
    last = inner;
    return inner;
  });
  const settle = (result: unknown): unknown => {
    isSettled = true;
    const unseen = promised.filter(({ isCaught }) => !isCaught);
    const failed = unseen.find(({ failure }) => failure);
    const hasCaught = last instanceof InnerResult && last.failure !== undefined;
    const outcome = failed ?? (result !== undefined || hasCaught ? result : last);
    for (const inner of unseen) if (inner !== outcome) reportIfUnseen(inner);
    return outcome;
  };
  return isThenable(outer) ? Promise.resolve(outer).then(settle) : settle(outer);
}

/** Calls `core` inside the layers, the first of which is the outermost, unless the attempt is aborted on the way. */
export function callThrough<Run extends RunningAttempt>(
  layers: readonly Layer<Run>[],
  run: Run,
  core: (run: Run) => unknown,
  failedLate: (error: unknown) => void,
  index = 0,
): unknown {
  const abort = RunningAttempt.abortOf(run);
  if (abort) throw abort.reason;
  const layer = layers[index];
  if (!layer) return core(run);
  return callLayer(layer, run, () => callThrough(layers, run, core, failedLate, index + 1), failedLate);
}
