// Types that put what to write into the compiler's messages. Editors offer none of their keys.
//
// A user's declaration files have to spell these out, as they are not exported. The compiler does that only for an
// alias that stays within one file of the built declarations. These are built into the same file as
// `Scheduler`. `retry()` and `timeout()` are built into another, so `run/standalone.ts` has aliases of its own.

/** No real value has this type. Its text says what to write instead. */
export type Write<Text> = { readonly 'write instead': Text };

/** A function that is called with `Argument`. The text is only there to be shown when something else is given. */
export type CalledWith<Argument, Result, _Advice> = (run: Argument) => Result;

/** No real value fits this. As it can be called, editors leave its keys out of their completions. */
type Mistaken<Options, Habits, ForFunction> = Options &
  Write<ForFunction> &
  (() => unknown) & { [Key in keyof Habits]?: Write<Habits[Key]> };

/** `Options`, with advice for the keys of other libraries, and for a function in their place. */
export type Advised<Options, Habits, ForFunction = 'an object of options'> =
  Options | Mistaken<Options, Habits, ForFunction>;

/** What to write for the names of a zone. */
export type ZoneHabits = { timezone: 'zone'; timeZone: 'zone'; tz: 'zone' };

/** What to write for the options of cron libraries. */
export type JobHabits = {
  zone: '.zone(name)';
  timezone: '.zone(name)';
  timeZone: '.zone(name)';
  tz: '.zone(name)';
  name: '.id(name)';
  protect: `.overlap('skip')`;
  noOverlap: `.overlap('skip')`;
  waitForCompletion: `.overlap('skip')`;
  maxRuns: '.times(n)';
  maxExecutions: '.times(n)';
  startAt: '.from(date)';
  stopAt: '.until(date)';
  maxRandomDelay: '.jitter(0, ms)';
  runOnInit: '.immediately()';
  runImmediately: '.immediately()';
  scheduled: '.do(fn), or .do(fn).pause()';
  start: '.do(fn), or .do(fn).pause()';
  paused: '.do(fn), or .do(fn).pause()';
  catch: `job.on('error', fn)`;
  errorHandler: `job.on('error', fn)`;
};

/** What to write for the options of p-queue and bottleneck. */
export type QueueHabits = {
  interval: 'rate: { limit, per }';
  intervalCap: 'rate: { limit, per }';
  minTime: 'rate: { limit, per }';
  reservoir: 'rate: { limit, per }';
  autoStart: 'queue.pause()';
  maxConcurrent: 'concurrency';
};
