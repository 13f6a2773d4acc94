// Libraries that name, guard and control running jobs, as docs/4-migration.md maps them.

import { retry, Scheduler, TimeoutError, timeout } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';
import { expect, onTestFinished, test, vi } from 'vitest';
import { setupQueue } from '../queue/support.js';
import { hang, setup, thrownBy } from '../support.js';

test.each([
  ['cancel', [2, 4, 6], 'aborted'],
  ['wait', [2, 5], 'success'],
])('kaiju-scheduler: a slot that finds the last run going, under %s', async (policy, starts, status) => {
  const { scheduler, clock, taking, seconds } = setup();
  const job = scheduler.every(2).seconds.overlap(policy).do(taking('3s'));
  await clock.advance('6s');
  expect([seconds, job.lastRun.status]).toEqual([starts, status]);
});

test('kaiju-scheduler: a shielded run outlasts cancelling, and has no timeout unless asked', async () => {
  const { scheduler, clock, taking, collect } = setup();
  const errors = collect('error', ({ job, error }) => [job.id, error.code]);
  const shielded = scheduler.every.minute.shield().do(taking('1h'));
  scheduler.after('1m').id('limited').timeout('10s').do(hang);
  await clock.advance('1m');
  shielded.cancel();
  await clock.advance('1h');
  expect(shielded.lastRun).toMatchObject({ status: 'success', duration: 3_600_000 });
  expect(errors).toEqual([['limited', 'TIMEOUT']]);
});

test.each([
  [TypeError, 3],
  [RangeError, 1],
])('kaiju-scheduler: retries go by the type of error, within a total limit (%o)', async (Failure, attempts) => {
  const { scheduler, collect } = setup();
  const errors = collect('error', ({ error }) => error);
  const job = scheduler.define('call', () => Promise.reject(new Failure()), {
    retry: { retries: 9, when: TypeError, within: '5s' },
  });
  job.runNow();
  await scheduler.idle();
  expect([job.lastRun.attempts, errors]).toEqual([attempts, [expect.any(Failure)]]);
});

test('kaiju-scheduler: disable, enable, suspend, wait, and state as JSON', async () => {
  const { scheduler, clock, taking, seconds } = setup();
  const job = scheduler.every(10).seconds.id('sync').do(taking('1s')).pause();
  await clock.advance('15s');
  job.resume();
  await job.suspend(() => clock.advance('10s'));
  await clock.advance('5s');
  await job.idle();
  expect(seconds).toEqual([30]);
  expect(JSON.parse(JSON.stringify(scheduler)).jobs).toMatchObject([
    { id: 'sync', state: 'scheduled', runCount: 1, lastRun: { status: 'success', duration: 1000 } },
  ]);
});

test('kaiju-scheduler: retry and timeout by themselves', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const flaky = vi.fn().mockRejectedValueOnce(new TypeError()).mockResolvedValue('done');
  const outcomes = Promise.allSettled([retry(flaky, { when: TypeError }), timeout(hang, '5s')]);
  await vi.advanceTimersByTimeAsync(5000);
  expect(await outcomes).toMatchObject([{ value: 'done' }, { reason: expect.any(TimeoutError) }]);
});

test('pydis-core: tasks by id, now, at a time or later; a duplicate is ignored and the past runs at once', async () => {
  const { scheduler, clock, task, starts } = setupQueue();
  const add = (id, when, name = id) => when.id(id, { ifExists: 'keep' }).do(task(name, 0));
  add('now', scheduler.after(0));
  add('past', scheduler.at('2020-01-01', { ifPast: 'run' }));
  add('at', scheduler.at('2027-01-06T10:08'));
  add('later', scheduler.after('5s'));
  add('later', scheduler.after('1s'), 'duplicate');
  expect(scheduler.has('later')).toBe(true);
  await clock.advance('1m');
  expect([starts.toSorted(), scheduler.has('later')]).toEqual([['at@60', 'later@5', 'now@0', 'past@0'], false]);
});

test('pydis-core: cancelling one task or all', async () => {
  const { scheduler, clock, record, seconds } = setup();
  for (const id of [1, 2, 3]) scheduler.after(id).seconds.id(id).do(record);
  expect([scheduler.cancel(1), scheduler.cancel(1)]).toEqual([true, false]);
  await clock.advance('2s');
  scheduler.cancelAll();
  await clock.advance('1m');
  expect(seconds).toEqual([2]);
});

test("pydis-core: errors are logged under the scheduler's name, unless a listener takes them", async () => {
  const { scheduler, clock, logged } = setup({ name: 'reminders' });
  const failAfter = (delay, error) => scheduler.after(delay).do(() => Promise.reject(error));
  const [unexpected, heard] = [new TypeError('unexpected'), []];
  failAfter('1s', unexpected);
  for (const failure of [new RangeError('expected'), unexpected]) {
    failAfter('2s', failure).on('error', ({ error }) => error instanceof RangeError || heard.push(error));
  }
  await clock.advance('2s');
  expect(logged()).toEqual([{ level: 'error', message: expect.stringContaining('reminders'), error: unexpected }]);
  expect(heard).toEqual([unexpected]);
});

test.each([
  ['fifo', 'a@0 b@1 kept@5'],
  ['lifo', 'b@0 a@1 kept@5'],
])('aioscheduler: timed and %s work, cancelling, and a limit on tasks', async (order, expected) => {
  const { queue, scheduler, clock, task, starts } = setupQueue({ concurrency: 1, order }, { maxJobs: 2 });
  const [, cancelled] = ['kept', 'cancelled'].map((name) => scheduler.at(clock.now() + 5000).do(task(name)));
  expect(thrownBy(() => scheduler.after(1).do(hang)).code).toBe('TOO_MANY_JOBS');
  cancelled.cancel();
  for (const name of 'ab') queue.add(task(name));
  await clock.advance('9s');
  expect(starts.join(' ')).toBe(expected);
});

test('@1999/scheduler: a group of periodic tasks that share a pause, started by a marker', async () => {
  const { scheduler, clock, task, starts, collect } = setupQueue({ concurrency: 1, cooldown: '10s' });
  const completed = collect('success', ({ job, duration }) => `${job.id} ${duration}`);
  for (const name of 'ab') {
    scheduler
      .every(20)
      .seconds.immediately()
      .id(name)
      .via('q')
      .do((run) => {
        run.mark();
        return task(name, '3s')(run);
      });
  }
  await clock.advance('30s');
  expect([starts.join(' '), completed]).toEqual(['a@0 b@10 a@20 b@30', ['a 3000', 'b 3000', 'a 3000']]);
});

test('@1999/scheduler: a failure is told with its name and time', async () => {
  const { scheduler, clock, collect } = setup();
  const failed = collect('error', ({ job, error, duration }) => [job.id, error, duration]);
  scheduler.every.minute.id('fetch').do((run) => run.sleep('2s').then(() => Promise.reject('down')));
  await clock.advance('90s');
  expect(failed).toEqual([['fetch', 'down', 2000]]);
});

test('tnt-scheduler: a named job with a limit, started by hand or on an interval that can be cleared', async () => {
  const { scheduler, clock, collect } = setupQueue();
  const running = collect('start', ({ job }) => job.id);
  const calls = [];
  const job = scheduler.define('sync', (tenant) => calls.push(tenant) && scheduler.enqueue((run) => run.sleep('1s')), {
    overlap: { max: 2 },
  });
  for (const tenant of 'abc') job.runNow(tenant);
  job.reschedule(scheduler.every(5).seconds, 'all');
  await clock.advance('10s');
  job.reschedule(null);
  await clock.advance('1m');
  expect([calls, running.length, job.state]).toEqual([['a', 'b', 'all', 'all'], 4, 'waiting']);
});

test('tnt-scheduler: servers that share a store run each slot once', async () => {
  const store = sqliteStore(':memory:');
  const { scheduler, clock, record, slots } = setup({ store });
  const servers = [scheduler, new Scheduler({ clock, zone: 'UTC', store })];
  for (const server of servers) server.each.minute.id('sync').durable().do(record);
  await Promise.all(servers.map((server) => server.ready()));
  await clock.advance('2m');
  await Promise.all(servers.map((server) => server.stop()));
  expect(slots).toEqual(['2027-01-06T10:08Z', '2027-01-06T10:09Z']);
});
