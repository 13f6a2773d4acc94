import { Logger } from '@nestjs/common';
import { Scheduler } from 'everwhen';
import { describe, expect, test, vi } from 'vitest';
import { fail, runModule, setup } from '../support.js';

test('events come in order, each with its job', async () => {
  const { scheduler, clock } = setup();
  const trace = [];
  for (const event of ['start', 'success', 'error', 'finish', 'idle'])
    scheduler.on(event, (payload) => trace.push([event, payload]));
  const job = scheduler.after('1s').do((run) => run.sleep('2s').then(() => 'done'));
  await clock.advance('1m');
  const run = { scheduledAt: new Date('2027-01-06T10:07:01Z'), key: '@2027-01-06T10:07:01.000Z' };
  expect(trace).toEqual([
    ['start', { job, ...run }],
    ['success', { job, result: 'done', duration: 2000, ...run }],
    ['finish', { job }],
    ['idle', undefined],
  ]);
});

test('once and off work on jobs, tags and the scheduler', async () => {
  const { scheduler, clock, record } = setup();
  const job = scheduler.every.second.tag('a', 'b').do(record);
  const [once, removed] = [vi.fn(), vi.fn()];
  for (const source of [job, scheduler.tagged('a', 'b'), scheduler]) source.once('start', once).on('start', removed);
  await clock.advance('2s');
  for (const source of [job, scheduler.tagged('b', 'a'), scheduler]) source.off('start', removed);
  await clock.advance('2s');
  expect([once.mock.calls.length, removed.mock.calls.length]).toEqual([3, 6]);
});

test('a tag view is live, and holds the jobs with all its tags', async () => {
  const { scheduler, clock, record } = setup();
  const view = scheduler.tagged('db', 'eu');
  const heard = [];
  view.on('success', ({ job }) => heard.push(job.id));
  const both = scheduler.every.second.id('both').tag('eu').tag('db').do(record);
  const one = scheduler.every.second.id('one').tag('db').do(record);
  await clock.advance('1s');
  both.untag('eu');
  one.tag('eu', 'db');
  await clock.advance('1s');
  expect([heard, one.tags, view.jobs().map(({ id }) => id)]).toEqual([['both', 'one'], ['db', 'eu'], ['one']]);
  const states = ['pause', 'resume', 'cancel'].map((control) => {
    view[control]();
    return `${one.state} ${both.state}`;
  });
  expect(states).toEqual(['paused scheduled', 'scheduled scheduled', 'cancelled scheduled']);
});

describe('failures', () => {
  const hostile = new Proxy({}, { get: fail(new Error('trap')) });

  test.each([
    ['an Error', new Error('no')],
    ['text', 'no'],
    ['undefined', undefined],
    ['null', null],
    ['a symbol', Symbol('no')],
    ['an object without a prototype', Object.create(null)],
  ])('throwing or rejecting with %s is logged, and the job goes on', async (_, value) => {
    const { scheduler, clock, logged } = setup({ name: 'billing' });
    scheduler.every.second.id('sync').do(fail(value));
    const job = scheduler.every.second.id('async').do(() => Promise.reject(value));
    await clock.advance('2s');
    const log = (id) => ({ level: 'error', message: `[everwhen billing] A run of job "${id}" failed.`, error: value });
    expect(logged()).toEqual([log('sync'), log('async'), log('sync'), log('async')]);
    expect(job.toJSON().lastRun.error).toBeTypeOf('string');
  });

  test('a result that cannot be looked at is a failure of its run alone', async () => {
    const { scheduler, logged } = setup();
    expect((await scheduler.define('x', () => hostile).runNow()).status).toBe('error');
    expect(logged()).toHaveLength(1);
  });

  test('only a listener that hears the job keeps its failure from the logger', async () => {
    const { scheduler, clock, logged } = setup();
    scheduler.tagged('handled').on('error', () => {});
    scheduler.after(0).tag('handled').do(fail('heard'));
    scheduler.after(0).do(fail('unheard'));
    await clock.advance(0);
    expect(logged()).toMatchObject([{ error: 'unheard' }]);
  });

  test.each(['start', 'success', 'finish', 'idle'])('a %s listener that fails harms nothing else', async (event) => {
    const { scheduler, clock, record, seconds, logged } = setup();
    const later = vi.fn();
    scheduler
      .on(event, fail('thrown'))
      .on(event, () => Promise.reject('rejected'))
      .on(event, later);
    scheduler.every.second.times(2).do(record);
    await clock.advance('5s');
    const calls = event === 'finish' ? 1 : 2;
    expect([seconds, later.mock.calls.length]).toEqual([[1, 2], calls]);
    expect(logged().map(({ error }) => error)).toEqual(Array(calls).fill(['thrown', 'rejected']).flat());
  });

  test("a listener's failure goes to the error listeners, and theirs to the logger", async () => {
    const { scheduler, record, logged } = setup();
    scheduler.on('start', fail('first')).on('error', ({ error }) => fail(`after ${error}`)());
    await scheduler.define('x', record).runNow();
    expect(logged()).toMatchObject([{ error: 'after first' }]);
  });

  test.each([fail('full'), () => Promise.reject('full')])(
    'a logger that fails is replaced by the console',
    async (error) => {
      const spy = vi.spyOn(console, 'error').mockImplementation(() => {});
      await new Scheduler({ logger: { warn() {}, error } }).define('x', fail('no')).runNow();
      expect(spy.mock.calls).toEqual([['%s The logger failed too.', '[everwhen] A run of job "x" failed.', 'full']]);
      spy.mockRestore();
    },
  );

  test('the process goes on, and an id stays text on the console', async () => {
    const { stdout, stderr } = await runModule(`
      import { scheduler } from 'everwhen';
      scheduler.every('5ms').times(2).id('100%d').do(() => Promise.reject('no'));
      await scheduler.finished();
      console.log('alive');`);
    expect([stdout, stderr.split('\n')]).toEqual([
      'alive',
      Array(2).fill('[everwhen] A run of job "100%d" failed. no'),
    ]);
  });

  test(`Nest's logger gets the message and the stack of a failure`, async () => {
    const write = vi.spyOn(process.stderr, 'write').mockImplementation(() => true);
    const { scheduler } = setup({ logger: new Logger('Jobs') });
    scheduler.after(0).do(() => Promise.reject(new Error('disk full')));
    await scheduler.idle();
    const printed = write.mock.calls.join('');
    write.mockRestore();
    expect(printed).toMatch(/\[Jobs\].*failed\. disk full.*events\.test\.ts/s);
  });
});

test('the events of a run name it by its slot and key, and an aborted one ends with abort', async () => {
  const { scheduler, clock } = setup();
  const story = [];
  for (const event of ['start', 'retry', 'success', 'error', 'abort'])
    scheduler.on(event, ({ key, scheduledAt }) => story.push(`${event} ${key} ${scheduledAt.getUTCMinutes()}`));
  const job = scheduler.each.minute
    .id('a')
    .retry(1)
    .do((run) => {
      const minute = run.scheduledAt.getUTCMinutes();
      return minute === 9 ? JSON.parse('broken') : run.sleep(minute === 8 ? '1s' : '1h');
    });
  const aborts = [];
  job.on('abort', ({ reason, duration }) => aborts.push([reason.code, duration]));
  await clock.advance('3m5s');
  job.cancel();
  const line = (event, minute) => `${event} a@2027-01-06T10:${String(minute).padStart(2, '0')}:00.000Z ${minute}`;
  expect(story).toEqual([
    line('start', 8),
    line('success', 8),
    line('start', 9),
    line('retry', 9),
    line('error', 9),
    line('start', 10),
    line('abort', 10),
  ]);
  expect(aborts).toEqual([['ABORTED', 5000]]);
});

test('a passive listener hears of a failure, which still goes to the logger', async () => {
  const { scheduler, logged } = setup();
  const heard = [];
  scheduler.on('error', ({ key }) => heard.push(key), { passive: true });
  await scheduler.define('a', () => JSON.parse('broken')).runNow();
  expect([heard.length, logged().length]).toEqual([1, 1]);
});
