import { setup } from '../support.js';

/** A queue on a test clock, and tasks that note when they start. */
export function setupQueue(options, schedulerOptions) {
  const context = setup(schedulerOptions);
  const { scheduler, clock } = context;
  const starts = [];
  /** A task that is noted as `name@second`, takes this long and gives its name. */
  const task =
    (name, length = '1s') =>
    (run) => {
      starts.push(`${name}@${clock.monotonic() / 1000}`);
      return length ? run.sleep(length).then(() => name) : name;
    };
  /** Waits until all is done, and gives the starts so far. */
  const drained = () => scheduler.idle().then(() => starts.join(' '));
  return { ...context, queue: scheduler.queue('q', options), task, starts, drained };
}

/** The value of each promise, or the code of its error. */
export const outcomesOf = (promises) =>
  Promise.all(promises.map((promise) => promise.catch((error) => error.code ?? error)));
