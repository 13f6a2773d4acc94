// What other libraries call things, and what to write here. None of these names works: they only improve messages.
// For the compiler, the options are also in `api/advice.ts` and `run/standalone.ts`.

/** Each key lists names of other libraries, separated by spaces, and its value is what to write instead. */
export type Habits = Readonly<Record<string, string>>;

/** What to write in place of a name, if the table has it. */
export function adviceFor(name: unknown, habits: Habits): string | undefined {
  return Object.entries(habits).find(([names]) => names.split(' ').includes(name as string))?.[1];
}

/** The options of cron libraries. Most are steps here. */
export const JOB_HABITS: Habits = {
  'zone timezone timeZone tz': '.zone(name)',
  name: '.id(name)',
  'protect noOverlap waitForCompletion': `.overlap('skip')`,
  'maxRuns maxExecutions': '.times(n)',
  startAt: '.from(date)',
  stopAt: '.until(date)',
  maxRandomDelay: '.jitter(0, ms)',
  'runOnInit runImmediately': '.immediately()',
  'scheduled start paused': '.do(fn), or .do(fn).pause()',
  'catch errorHandler': `job.on('error', fn)`,
};

/** The options of p-queue and bottleneck. */
export const QUEUE_HABITS: Habits = {
  'interval intervalCap minTime reservoir': 'rate: { limit, per }',
  autoStart: 'queue.pause()',
  maxConcurrent: 'concurrency',
};

/** The options of p-retry. */
export const RETRY_HABITS: Habits = {
  minTimeout: 'delay',
  maxTimeout: 'maxDelay',
  maxRetryTime: 'within',
  randomize: 'jitter: true',
  onFailedAttempt: 'onRetry',
  shouldRetry: 'when',
};

/** The events of node-cron, node-schedule and p-queue. */
export const EVENT_HABITS: Habits = {
  'execution:started run': `'start'`,
  'execution:finished completed': `'success'`,
  'execution:failed failed': `'error'`,
  canceled: `'finish'`,
};
