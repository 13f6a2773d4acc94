// What people who know other libraries write first, and what JavaScript and the compiler then tell them.

import { resolve } from 'node:path';
import { retry, Scheduler, timeout } from 'everwhen';
import ts from 'typescript';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { setup, thrownBy } from '../support.js';

const [ARGUMENT, OPTION, STEP] = ['INVALID_ARGUMENT', 'UNKNOWN_OPTION', 'INVALID_STEP'];
/** Nothing is thrown, and the advice is a warning. */
const WARNING = 'a warning';
/** The advice is a warning, and then JavaScript throws its own error. */
const MISSING = 'TypeError';
/** The types cannot tell this from correct code. */
const COMPILES = undefined;
const absent = (name) => `Property '${name}' does not exist`;
const WITH_RUN = 'fn is called with run. To call it without, write .do(() => fn())';

// The mistake, the code of its error, a part of the message, and a part of the compiler's message.
// biome-ignore format: one mistake to a line
const MISTAKES = [
  // node-cron
  [`schedule('* * * * *', fn)`, ARGUMENT, 'Write schedule("* * * * *").do(fn)', 'schedule(when).do(fn)'],
  [`schedule('0 9 * * *', fn, { timezone: 'UTC' })`, ARGUMENT, 'schedule("0 9 * * *").zone(name).do(fn)', 'schedule(when).do(fn)'],
  [`schedule('0 9 * * *', { timezone: 'UTC' })`, ARGUMENT, 'schedule("0 9 * * *").zone(name).do(fn)', 'schedule(when).do(fn)'],
  [`cron('0 9 * * *', fn)`, ARGUMENT, 'Write cron("0 9 * * *").do(fn)', 'cron(text).do(fn)'],
  [`cron('0 9 * * *', fn, { timezone: 'UTC', name: 'a' })`, ARGUMENT, 'cron("0 9 * * *").zone(name).id(name).do(fn)', 'cron(text).do(fn)'],
  [`cron('0 9 * * *', { timezone: 'UTC' })`, OPTION, 'Write .zone(name)', 'Write<".zone(name)">'],
  [`cron('0 9 * * *', { scheduled: false })`, OPTION, '.do(fn).pause()', '.do(fn).pause()'],
  [`cron('0 9 * * *', { noOverlap: true })`, OPTION, `.overlap('skip')`, `.overlap('skip')`],
  [`cron('0 9 * * *', { maxExecutions: 3 })`, OPTION, '.times(n)', '.times(n)'],
  [`new Scheduler({ timezone: 'UTC' })`, OPTION, 'Write zone', 'Write<"zone">'],
  [`job.stop()`, STEP, 'Write job.cancel(), job.pause()', absent('stop')],
  [`job.pause().start()`, WARNING, 'write job.resume()', absent('start')],
  [`job.destroy()`, MISSING, 'Write job.cancel()', absent('destroy')],
  [`job.execute()`, MISSING, 'Write job.runNow()', absent('execute')],
  [`job.getStatus()`, MISSING, 'Write job.state', absent('getStatus')],
  [`job.on('execution:failed', fn)`, ARGUMENT, `must be 'error'`, 'keyof JobEvents'],
  [`scheduler.getTasks()`, MISSING, 'Write scheduler.jobs()', absent('getTasks')],
  // cron
  [`cron('0 9 * * *', { timeZone: 'UTC' })`, OPTION, 'Write .zone(name)', 'Write<".zone(name)">'],
  [`cron('0 9 * * *', { runOnInit: true })`, OPTION, '.immediately()', '.immediately()'],
  [`cron('0 9 * * *', fn, null, true, 'UTC')`, ARGUMENT, 'cron("0 9 * * *").do(fn)', 'cron(text).do(fn)'],
  [`cron({ cronTime: '0 9 * * *', onTick: fn, timeZone: 'UTC' })`, 'INVALID_CRON', 'cron(text).zone(name).do(fn)', `type 'string'`],
  [`cron(date, fn)`, 'INVALID_CRON', 'Write at(date).do(fn)', `type 'string'`],
  [`cron('0 9 * * *').start()`, MISSING, 'Write .do(fn)', absent('start')],
  [`new Scheduler({ timeZone: 'UTC' })`, OPTION, 'Write zone', 'Write<"zone">'],
  [`job.nextDate()`, MISSING, 'Write job.nextRun', absent('nextDate')],
  [`job.setTime('0 9 * * *')`, MISSING, 'Write job.reschedule(when)', absent('setTime')],
  // node-schedule
  [`scheduler.scheduleJob('0 9 * * *', fn)`, MISSING, 'scheduler.schedule(when).do(fn)', absent('scheduleJob')],
  [`scheduler.gracefulShutdown()`, MISSING, 'Write scheduler.stop()', absent('gracefulShutdown')],
  [`at(date, fn)`, ARGUMENT, 'Write at(when).do(fn)', 'at(instant).do(fn)'],
  [`schedule({ hour: 14, minute: 30 })`, 'INVALID_INSTANT', 'each.day.at(hour, minute).do(fn)', `'hour' does not exist`],
  [`schedule({ hour: 14, minute: 30 }, fn)`, ARGUMENT, 'each.day.at(hour, minute).do(fn)', 'schedule(when).do(fn)'],
  [`at({ hour: 14, minute: 30 })`, 'INVALID_INSTANT', 'each.day.at(hour, minute).do(fn)', `'hour' does not exist`],
  [`schedule({ rule: '0 9 * * *', tz: 'UTC' }, fn)`, ARGUMENT, 'cron(text).zone(name).do(fn)', 'schedule(when).do(fn)'],
  [`cron('0 9 * * *', { tz: 'UTC' })`, OPTION, 'Write .zone(name)', 'Write<".zone(name)">'],
  [`new Scheduler({ tz: 'UTC' })`, OPTION, 'Write zone', 'Write<"zone">'],
  [`job.nextInvocation()`, MISSING, 'Write job.nextRun', absent('nextInvocation')],
  [`job.on('canceled', fn)`, ARGUMENT, `must be 'finish'`, 'keyof JobEvents'],
  // croner
  [`cron('0 9 * * *', { maxRuns: 3, protect: true }, fn)`, OPTION, `.times(n).overlap('skip').do(fn)`, '.times(n)'],
  [`cron('0 9 * * *', {}, fn)`, ARGUMENT, 'Write cron("0 9 * * *").do(fn)', `type 'never'`],
  [`cron('0 9 * * *', undefined, fn)`, ARGUMENT, 'Write cron("0 9 * * *").do(fn)', `type 'never'`],
  [`cron('0 9 * * *', { catch: fn })`, OPTION, `job.on('error', fn)`, `job.on('error', fn)`],
  [`at(date, { timezone: 'UTC' })`, OPTION, 'Write .zone(name)', 'Write<".zone(name)">'],
  [`at(date, {}, fn)`, ARGUMENT, 'Write at(when).do(fn)', `type 'never'`],
  [`at(date, undefined, fn)`, ARGUMENT, 'Write at(when).do(fn)', `type 'never'`],
  [`schedule('0 9 * * *', undefined, fn)`, ARGUMENT, 'Write schedule("0 9 * * *").do(fn)', 'schedule(when).do(fn)'],
  [`every('5s', undefined, fn)`, ARGUMENT, 'Write every("5s").do(fn)', 'every(5).seconds.do(fn)'],
  [`after('5s', undefined, fn)`, ARGUMENT, 'Write after("5s").do(fn)', 'after(5).seconds.do(fn)'],
  [`scheduler.countdown('5s', undefined, fn)`, ARGUMENT, 'Write countdown("5s").do(fn)', 'countdown(5).seconds.do(fn)'],
  // setInterval and setTimeout
  [`every('5s', fn)`, ARGUMENT, 'Write every("5s").do(fn)', 'every(5).seconds.do(fn)'],
  [`every(fn, 5000)`, ARGUMENT, 'Write every(5000).milliseconds.do(fn)', 'every(5).seconds.do(fn)'],
  [`every(5, 'minutes', fn)`, ARGUMENT, 'Write every(5).minutes.do(fn)', 'every(5).seconds.do(fn)'],
  [`schedule(fn, 1000)`, ARGUMENT, 'Write every(1000).milliseconds.do(fn)', 'schedule(when).do(fn)'],
  [`every(5000).do(fn)`, STEP, 'every(5000).milliseconds', `'IntervalUnits'`],
  [`every('*/5 * * * *')`, 'INVALID_DURATION', 'Write cron("*/5 * * * *").do(fn)', COMPILES],
  [`after(fn, 100)`, ARGUMENT, 'Write after(100).milliseconds.do(fn)', 'after(5).seconds.do(fn)'],
  [`after(100, fn)`, ARGUMENT, 'Write after(100).milliseconds.do(fn)', 'after(5).seconds.do(fn)'],
  [`scheduler.countdown(fn, 100)`, ARGUMENT, 'Write countdown(100).milliseconds.do(fn)', 'countdown(5).seconds.do(fn)'],
  [`clearInterval(job)`, WARNING, 'Write job.cancel()', `'Job<void, []>' is not assignable`],
  [`every('5s').do(asyncFn())`, ARGUMENT, 'got a promise. Write .do(() => work())', WITH_RUN],
  [`every('5s').do(fn())`, ARGUMENT, 'got undefined. Write .do(() => work())', WITH_RUN],
  // p-queue and bottleneck
  [`queue.add(asyncFn())`, ARGUMENT, 'Write add(() => work())', 'Write add(() => fn())'],
  [`scheduler.enqueue(asyncFn())`, ARGUMENT, '(() => work())', 'Write enqueue(() => fn())'],
  [`queue.batch([asyncFn()])`, ARGUMENT, 'such as () => work()', `'Promise<void>' is not assignable`],
  [`scheduler.queue({ concurrency: 2 })`, ARGUMENT, 'queue(name, options)', `type 'string'`],
  [`scheduler.queue('a', { interval: 1000 })`, OPTION, 'Write rate: { limit, per }', 'rate: { limit, per }'],
  [`scheduler.queue('a', { intervalCap: 5 })`, OPTION, 'Write rate: { limit, per }', 'rate: { limit, per }'],
  [`scheduler.queue('a', { concurrency: 1, autoStart: false })`, OPTION, 'Write queue.pause()', 'queue.pause()'],
  [`scheduler.queue('a', { maxConcurrent: 2 })`, OPTION, 'Write concurrency', 'Write<"concurrency">'],
  [`queue.onIdle()`, MISSING, 'queue.idle()', absent('onIdle')],
  [`queue.onEmpty()`, MISSING, 'Write queue.ready()', absent('onEmpty')],
  [`queue.on('idle', fn)`, MISSING, 'queue.idle()', absent('on')],
  [`queue.start()`, MISSING, 'Write queue.resume()', absent('start')],
  [`queue.pending`, WARNING, 'Write queue.running', absent('pending')],
  [`scheduler.on('completed', fn)`, ARGUMENT, `must be 'success'`, 'keyof SchedulerEvents'],
  // p-retry and p-timeout
  [`retry(asyncFn())`, ARGUMENT, 'Write retry(() => work())', 'Write retry(() => fn())'],
  [`timeout(asyncFn(), 100)`, ARGUMENT, 'Write timeout(() => work(), ms)', 'Write timeout(() => fn(), duration)'],
  [`retry(fn, { retries: 2, minTimeout: 100 })`, OPTION, 'Write delay', 'Write<"delay">'],
  [`retry(fn, { maxTimeout: 100 })`, OPTION, 'Write maxDelay', 'Write<"maxDelay">'],
  [`retry(fn, { onFailedAttempt: fn })`, OPTION, 'Write onRetry', 'Write<"onRetry">'],
  [`retry(fn, { shouldRetry: () => true })`, OPTION, 'Write when', 'Write<"when">'],
  [`retry(fn, { randomize: true })`, OPTION, 'Write jitter: true', 'Write<"jitter: true">'],
  [`retry(fn, { maxRetryTime: 100 })`, OPTION, 'Write within', 'Write<"within">'],
  [`every('5s').retry({ minTimeout: 100 })`, OPTION, 'Write delay', `'minTimeout' does not exist`],
  [`queue.add(fn, { retry: { minTimeout: 100 } })`, OPTION, 'Write delay', `'minTimeout' does not exist`],
  // Assignments
  [`scheduler.zone = 'UTC'`, 'READ_ONLY', 'new Scheduler({ zone })', absent('zone')],
  [`scheduler.concurrency = 2`, 'READ_ONLY', 'Give it as an option', absent('concurrency')],
  [`queue.intervalCap = 5`, 'READ_ONLY', 'Assign queue.rate', absent('intervalCap')],
  [`job.schedule = every('1s')`, 'READ_ONLY', 'job.reschedule(when)', 'read-only'],
];

// These run in JavaScript, so only the compiler can speak.
const TYPE_MISTAKES = [
  [`every('5s').do(withDefault)`, WITH_RUN],
  [`every('5s').do((limit?: number) => limit)`, WITH_RUN],
  [`every('5s').do((limit: number = 10) => limit)`, WITH_RUN],
  [`every('5s').do((limit = 10) => limit)`, `'number' is not assignable to type 'Run<unknown>'`],
  [`scheduler.countdown('5s').do(withDefault)`, WITH_RUN],
  [`queue.add(withDefault)`, 'Write add(() => fn())'],
  // The advice does not get in the way of other errors.
  [`cron('0 9 * * *', { dialect: 'unix' })`, /^Type '"unix"' is not assignable to type '"standard" \| "quartz"/],
  [`retry(fn, { maxDelai: 1 })`, `Did you mean to write 'maxDelay'?`],
  [`retry(fn, { retries: '1' })`, /^Type 'string' is not assignable to type 'number'/],
  [`const wide = { days: 'and' }; cron('0 9 * * *', wide)`, `Types of property 'days' are incompatible`],
];

/** Runs a line with a scheduler, a job and a queue at hand. Gives the code of its error, and all that was said. */
function attempt(line) {
  const { scheduler, logged } = setup();
  const fn = () => {};
  const names = {
    ...Object.fromEntries(['at', 'after', 'cron', 'schedule'].map((name) => [name, scheduler[name].bind(scheduler)])),
    ...{ Scheduler, retry, timeout, scheduler, fn, every: scheduler.every, asyncFn: async () => {} },
    ...{ date: new Date('2030-01-01'), job: scheduler.every('1h').do(fn), queue: scheduler.queue('q') },
  };
  const warnings = () => logged().map(({ message }) => message);
  try {
    new Function(...Object.keys(names), line)(...Object.values(names));
    return { code: WARNING, said: warnings().join('\n') };
  } catch (error) {
    return { code: error.code ?? error.name, said: [...warnings(), error.message].join('\n') };
  }
}

test.each(MISTAKES)('in JavaScript: %s', (line, code, advice) => {
  expect(attempt(line)).toEqual({ code, said: expect.stringContaining(advice) });
});

describe('in TypeScript', () => {
  const PREAMBLE = [
    `import { after, at, cron, every, type Job, retry, schedule, Scheduler, scheduler, timeout } from 'everwhen';`,
    `declare const fn: () => void, asyncFn: () => Promise<void>, date: Date, job: Job<void, []>;`,
    `const queue = scheduler.queue('q'), withDefault = (limit = 10) => limit;`,
  ].join(' ');
  const rows = [...MISTAKES.map(([line, , , message]) => [line, message]), ...TYPE_MISTAKES];
  const COMPLETED = [
    `cron('', { })`,
    'at(date, { })',
    'retry(fn, { })',
    `scheduler.queue('a', { })`,
    'new Scheduler({ })',
  ];
  const STILL_COMPILES = [
    `const options = { days: 'and' as const, timezone: 'UTC' }; cron('0 9 * * *', options)`,
    `const zoneOf = (given: ConstructorParameters<typeof Scheduler>[0]): string | undefined => given?.zone`,
    `const viaThen: Promise<Date | undefined> = Promise.resolve('5s').then(every).then((each) => each.next())`,
    `const last: ReturnType<typeof after> = at(date), first: Parameters<typeof schedule> = ['0 9 * * *']`,
    `class Own extends Scheduler { override cron(text: string, given?: { seed?: string | number }) { return super.cron(text, given); } }`,
  ];
  const lines = [PREAMBLE, ...rows.map(([line]) => line), ...COMPLETED, ...STILL_COMPILES];
  const text = lines.join(';\n');
  const path = resolve('test/migration/mistakes.sample.ts');
  const complaints = new Map();
  let service: ts.LanguageService;

  beforeAll(() => {
    service = ts.createLanguageService({
      ...ts.sys,
      useCaseSensitiveFileNames: () => true,
      getCompilationSettings: () => ({
        strict: true,
        skipLibCheck: true,
        types: ['node'],
        target: ts.ScriptTarget.ES2022,
        module: ts.ModuleKind.NodeNext,
      }),
      getDefaultLibFileName: ts.getDefaultLibFilePath,
      getScriptFileNames: () => [path],
      getScriptVersion: () => '1',
      getScriptSnapshot: (name) =>
        ts.ScriptSnapshot.fromString(resolve(name) === path ? text : (ts.sys.readFile(name) ?? '')),
    });
    for (const { file, start, messageText } of service.getSemanticDiagnostics(path)) {
      const line = lines[file.getLineAndCharacterOfPosition(start).line];
      complaints.set(line, `${complaints.get(line) ?? ''}${ts.flattenDiagnosticMessageText(messageText, '\n')}\n`);
    }
  }, 60_000);

  test.each(rows.filter(([, message]) => message !== COMPILES))('%s is refused', (line, message) => {
    expect(complaints.get(line) ?? 'It compiles.').toMatch(message);
  });

  test.each([PREAMBLE, ...STILL_COMPILES])('%s compiles', (line) => {
    expect(complaints.get(line)).toBeUndefined();
  });

  test.each(COMPLETED)('the editor offers only real options in %s', (line) => {
    const { entries } = service.getCompletionsAtPosition(path, text.indexOf(line) + line.indexOf('{') + 1, {});
    const offered = entries.map(({ name }) => name);
    const keys = attempt(line.replace('{ }', '{ nonsense: 1 }')).said.match(/; use (.*)\.$/)[1];
    expect(offered.sort()).toEqual(keys.split(', ').sort());
  });
});

describe('what is harmless stays so', () => {
  test('a feature test finds nothing, and is warned of once', async () => {
    const { scheduler, logged } = setup();
    const job = scheduler.every('1h').do(() => {});
    expect([typeof job.destroy, job.destroy?.(), job.nonsense, await job]).toEqual([
      'undefined',
      undefined,
      undefined,
      job,
    ]);
    expect(logged()).toHaveLength(1);
  });

  test('job.start() leaves a job running', async () => {
    const { scheduler, clock, record, seconds, logged } = setup();
    const job = scheduler.every('1s').do(record);
    job.start();
    job.start();
    await clock.advance('2s');
    expect([seconds, logged().length]).toEqual([[1, 2], 1]);
  });

  test('a job keeps properties of its own, and spies', () => {
    const { scheduler } = setup();
    const job = Object.assign(
      scheduler.every('1h').do(() => {}),
      { zone: 'mine', destroy: () => job.cancel() },
    );
    const cancel = vi.spyOn(job, 'cancel');
    job.destroy();
    expect([job.zone, job.state, cancel.mock.calls.length]).toEqual(['mine', 'cancelled', 1]);
  });

  test('a subclass keeps fields and methods of its own', () => {
    class Own extends Scheduler {
      constructor() {
        super();
        this.logger = 'mine';
      }
      scheduleJob() {
        return this.logger;
      }
    }
    expect([new Own().scheduleJob(), Own.prototype.cancelJob, Scheduler.prototype.cancelJob]).toEqual([
      'mine',
      undefined,
      undefined,
    ]);
  });
});

test('the result of a function that was called too early is not shown', () => {
  const { scheduler } = setup();
  for (const result of ['s3cret', { token: 's3cret' }]) {
    expect(thrownBy(() => scheduler.after(1).do(result)).message).not.toContain('s3cret');
  }
});
