import type { AsyncLocalStorage, AsyncResource } from 'node:async_hooks';

// Reached without an import, which would break browsers.
const hooks = globalThis.process?.getBuiltinModule?.('node:async_hooks');

function emptyContext(): AsyncResource | undefined {
  const resource = hooks && new hooks.AsyncResource('everwhen');
  // If everwhen is first imported inside a request, this resource inherits that request's `AsyncLocalStorage` values.
  // Node offers no public way to drop them all.
  for (const key of Object.getOwnPropertySymbols(resource ?? {})) {
    if (key.description === 'kResourceStore' || key.description === 'context_frame') {
      Reflect.set(resource as object, key, undefined);
    }
  }
  return resource;
}

const root = emptyContext();

/** Calls a function in an empty async context, where no `AsyncLocalStorage` has a value. */
export function inEmptyContext(fn: () => void): void {
  // Each call gets a child of its own, because a job's `enterWith` on the root would stay there for good.
  if (hooks && root) root.runInAsyncScope(() => new hooks.AsyncResource('everwhen').runInAsyncScope(fn));
  else fn();
}

/** The `AsyncLocalStorage` values of a moment, to run a function in later. */
export type AsyncContext = Pick<AsyncResource, 'runInAsyncScope'>;

/** The caller's context, where the runtime has them. */
export function captureContext(): AsyncContext | undefined {
  return hooks && new hooks.AsyncResource('everwhen');
}

/** Calls a function in a context that was captured. */
export function inContext(context: AsyncContext | undefined, fn: () => void): void {
  if (context) context.runInAsyncScope(fn);
  else fn();
}

/** A new `AsyncLocalStorage`, where the runtime has them. */
export function createStorage<Store>(): AsyncLocalStorage<Store> | undefined {
  return hooks && new hooks.AsyncLocalStorage<Store>();
}
