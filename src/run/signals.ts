import { checkMethods } from '../base/validate.js';

const watchers = new WeakMap<AbortSignal, Set<() => void>>();

function notify(this: AbortSignal): void {
  for (const watcher of watchers.get(this) ?? []) watcher();
}

/** Accepts an `AbortSignal` or `undefined`. */
export function checkSignal(value: unknown, name: string): AbortSignal | undefined {
  return value === undefined
    ? value
    : checkMethods<AbortSignal>(value, name, ['addEventListener', 'removeEventListener']);
}

/** Calls back on abort, until the returned function is called. Any number of watchers share one listener. */
export function watchSignal(signal: AbortSignal, watcher: () => void): () => void {
  const shared = watchers.get(signal) ?? new Set();
  if (shared.size === 0) signal.addEventListener('abort', notify);
  watchers.set(signal, shared.add(watcher));
  return () => {
    if (shared.delete(watcher) && shared.size === 0) signal.removeEventListener('abort', notify);
  };
}
