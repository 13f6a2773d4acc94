import { isThenable } from '../base/validate.js';
import { RunningAttempt } from './attempt.js';

/** A function around an attempt. */
export type Layer<Run> = (run: Run, next: () => unknown) => unknown;

/** Calls one layer. If it returns nothing, the outcome of `next()` stands, unless the layer saw that fail. */
function callLayer<Run>(layer: Layer<Run>, run: Run, next: () => unknown): unknown {
  let inner: unknown;
  const outer = layer(run, () => {
    const result = next();
    inner = result;
    if (isThenable(result)) {
      const promise = Promise.resolve(result);
      inner = promise;
      promise.catch(() => {
        if (inner === promise) inner = undefined;
      });
    }
    return inner;
  });
  if (isThenable(outer)) return Promise.resolve(outer).then((result) => (result === undefined ? inner : result));
  return outer === undefined ? inner : outer;
}

/** Calls `core` inside the layers, the first of which is the outermost, unless the attempt is aborted on the way. */
export function callThrough<Run extends RunningAttempt>(
  layers: readonly Layer<Run>[],
  run: Run,
  core: (run: Run) => unknown,
  index = 0,
): unknown {
  const abort = RunningAttempt.abortOf(run);
  if (abort) throw abort.reason;
  const layer = layers[index];
  return layer ? callLayer(layer, run, () => callThrough(layers, run, core, index + 1)) : core(run);
}
