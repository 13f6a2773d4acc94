import { Scheduler } from 'everwhen';

declare global {
  var appScheduler: Scheduler | undefined;
}

// Next.js gives the instrumentation and the routes their own copies of a module, so they meet on `globalThis`.
globalThis.appScheduler ??= new Scheduler();

export const scheduler = globalThis.appScheduler;
