import { setTimeout as realSleep } from 'node:timers/promises';
import * as everwhen from 'everwhen';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { hang, setup } from '../support.js';

afterEach(() => vi.useRealTimers());

/** A spy that is called when the promise resolves. */
function watch(promise) {
  const resolved = vi.fn();
  promise.then(resolved);
  return resolved;
}

test('the bare entry points belong to the default scheduler', () => {
  const { scheduler, every, each, at, after, countdown, cron, schedule } = everwhen;
  const schedules = [
    every.hour,
    each.day,
    at('9:00'),
    after('1h'),
    countdown('1h'),
    cron('@daily'),
    schedule([each.day]),
  ];
  const jobs = schedules.map((when) => when.do(() => {}));
  expect(scheduler.jobs().map((job) => jobs.indexOf(job))).toEqual([0, 1, 2, 3, 4, 5, 6]);
  scheduler.cancelAll();
  expect(scheduler.size).toBe(0);
});

test('a paused scheduler starts nothing until start(), which undoes no pause of a job', async () => {
  const { scheduler, clock, record, seconds } = setup({ paused: true, name: 'main' });
  scheduler.every(10).seconds.do(record);
  scheduler.after('1s').do(record);
  scheduler.after('1s').do(record).pause();
  await clock.advance('25s');
  await scheduler.idle();
  expect(scheduler.toJSON()).toMatchObject({ name: 'main', state: 'paused', jobs: Array(3).fill({ state: 'paused' }) });
  scheduler.start();
  await clock.advance('5s');
  scheduler.pause();
  await clock.advance('1h');
  expect(seconds).toEqual([25, 30]);
});

describe('idle()', () => {
  test('waits for what is due and for work that work spawns, but not for future slots', async () => {
    const { scheduler, clock, record, seconds } = setup();
    scheduler.after('1h').do(record);
    scheduler.after(0).do(async () => {
      await realSleep(5);
      scheduler.after(0).do(record);
    });
    await scheduler.idle();
    expect([seconds, clock.monotonic()]).toEqual([[0], 0]);
  });

  test('moves a test clock through sleeps, and slots that it passes fire', async () => {
    const { scheduler, clock, record, seconds } = setup();
    scheduler.every(2).seconds.do(record);
    scheduler.after(0).do((run) => run.sleep('5s'));
    await scheduler.idle();
    expect([seconds, clock.monotonic()]).toEqual([[2, 4], 5000]);
  });

  test('does not move it while a run waits for something outside, timeout or not', async () => {
    const { scheduler, clock } = setup();
    scheduler.after(0).do((run) => run.sleep('5s'));
    const job = scheduler
      .after(0)
      .timeout('1s')
      .do(() => realSleep(10).then(() => clock.monotonic()));
    await scheduler.idle();
    expect(job.lastRun).toMatchObject({ status: 'success', result: 0 });
  });

  test('moves it for a run that awaits another which waits for time', async () => {
    const { scheduler, clock, taking } = setup();
    const inner = scheduler.define('inner', taking('1m'));
    const outer = scheduler.after(0).do(async () => {
      await null;
      await inner.runNow();
    });
    await outer.idle();
    expect(clock.monotonic()).toBe(60_000);
  });

  test('rejects after 100,000 steps, naming the job', async () => {
    const { scheduler } = setup();
    scheduler.define('forever', () => Promise.reject('no'), { retry: Infinity }).runNow();
    await expect(scheduler.idle()).rejects.toMatchObject({
      code: 'NEVER_IDLE',
      message: expect.stringContaining('"forever"'),
    });
  });

  test.each([
    (s) => s.every.hour.immediately(),
    (s) => s.each.day.immediately(),
    (s) => s.at(1001),
    (s) => s.after(0).zone('UTC'),
    (s) => s.after(0),
  ])('waits for %s, although the wall clock has ticked ahead of the monotonic one', async (scheduleOf) => {
    const time = { wall: 1000, monotonic: 0.9 };
    const clock = { now: () => time.wall, monotonic: () => time.monotonic, setTimer: () => () => {} };
    const scheduler = new everwhen.Scheduler({ clock });
    scheduler.after('1h').do(() => {});
    Object.assign(time, { wall: 1001, monotonic: 1 });
    const job = scheduleOf(scheduler).do(() => {});
    await scheduler.idle();
    expect(job.runCount).toBe(1);
  });

  test('on the real clock, waits out a back-off', async () => {
    const scheduler = new everwhen.Scheduler();
    const job = scheduler.every.hour
      .immediately()
      .retry({ delay: 5 })
      .do(({ attempt }) => (attempt < 3 ? Promise.reject('no') : attempt));
    await scheduler.idle();
    job.cancel();
    expect(job.lastRun.result).toBe(3);
  });
});

test('finished() waits for every slot, paused ones too, but not for jobs without one', async () => {
  const { scheduler, clock, taking, record } = setup();
  scheduler.define('manual', record);
  scheduler.countdown('1s').do(record);
  scheduler.every.second.times(2).do(taking('500ms'));
  const paused = scheduler.after('1s').do(record).pause();
  const finished = watch(scheduler.finished());
  await clock.advance('2s');
  expect(finished).not.toHaveBeenCalled();
  await clock.advance('1s');
  expect(finished).not.toHaveBeenCalled();
  paused.cancel();
  await clock.advance(0);
  expect(finished).toHaveBeenCalled();
});

describe('stop()', () => {
  test('lets runs finish for the grace, aborts the rest, and waits for shielded ones', async () => {
    vi.useFakeTimers();
    const scheduler = new everwhen.Scheduler();
    const sleeping = (schedule, length) => schedule.do((run) => run.sleep(length));
    const start = scheduler.every.minute.immediately();
    const jobs = [sleeping(start, '4s'), start.do(hang), sleeping(start.shield(), '9s')];
    await vi.advanceTimersByTimeAsync(0);
    const stopped = watch(scheduler.stop());
    await vi.advanceTimersByTimeAsync(8999);
    expect(stopped).not.toHaveBeenCalled();
    await vi.advanceTimersByTimeAsync(1);
    expect(stopped).toHaveBeenCalled();
    expect(jobs.map(({ lastRun }) => `${lastRun.status} ${lastRun.duration}`)).toEqual([
      'success 4000',
      'aborted 5000',
      'success 9000',
    ]);
    expect([scheduler.size, vi.getTimerCount()]).toEqual([3, 0]);
  });

  test('resolves as soon as the runs have ended, and so does finished()', async () => {
    vi.useFakeTimers();
    const scheduler = new everwhen.Scheduler();
    scheduler.every.hour.do((run) => run.sleep('1s')).runNow();
    const done = watch(Promise.all([scheduler.finished(), scheduler.stop({ grace: '1m' })]));
    await vi.advanceTimersByTimeAsync(1000);
    expect([done.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
  });

  test('start() within the grace calls the abort off', async () => {
    vi.useFakeTimers();
    const scheduler = new everwhen.Scheduler();
    const record = scheduler.define('x', (run) => run.sleep('10s')).runNow();
    const stopped = scheduler.stop();
    scheduler.start();
    await stopped;
    await vi.advanceTimersByTimeAsync(10_000);
    expect((await record).status).toBe('success');
  });

  test('on a test clock skips the grace, and start() resumes', async () => {
    const { scheduler, clock, taking, seconds } = setup();
    const job = scheduler.every(10).seconds.do(taking('2s'));
    await clock.advance('10s');
    await scheduler[Symbol.asyncDispose]();
    expect([job.lastRun.status, clock.monotonic()]).toEqual(['aborted', 10_000]);
    await clock.advance('15s');
    scheduler.start();
    await clock.advance('5s');
    expect(seconds).toEqual([10, 30]);
  });

  test('stop() on a test clock skips an endless grace too', async () => {
    const { scheduler } = setup();
    const record = scheduler.define('x', hang).runNow();
    await scheduler.stop({ grace: Infinity });
    expect((await record).status).toBe('aborted');
  });

  test('stopped() waits for a stop that completes, and for no other', async () => {
    const { clock, scheduler, taking } = setup();
    const stopped = vi.fn();
    void scheduler.stopped().then(stopped);
    await scheduler.finished();
    scheduler.after(0).shield().do(taking('1m'));
    await clock.advance(0);
    const undone = scheduler.stop();
    scheduler.start();
    await undone;
    await clock.advance('1s');
    expect(stopped).not.toHaveBeenCalled();
    await Promise.all([scheduler.stop(), scheduler.stopped().then(() => expect(clock.monotonic()).toBe(60_000))]);
    await scheduler.stopped();
    expect(stopped).toHaveBeenCalledOnce();
  });
});

test.each([
  ['start() has undone it', (scheduler) => scheduler.start(), 'success'],
  ['it still holds', () => {}, 'aborted'],
])('the short grace of an earlier stop(), when %s', async (_, between, status) => {
  vi.useFakeTimers();
  const scheduler = new everwhen.Scheduler();
  const record = scheduler.define('x', (run) => run.sleep(300)).runNow();
  scheduler.stop({ grace: 50 });
  between(scheduler);
  const stopped = scheduler.stop({ grace: '5s' });
  await Promise.all([stopped, vi.advanceTimersByTimeAsync(300)]);
  expect([(await record).status, vi.getTimerCount()]).toEqual([status, 0]);
});

test('a tag view follows tags, ends and new schedules, and keeps the oldest job first', () => {
  const { scheduler, record } = setup();
  const ids = (jobs) => jobs.map(({ id }) => id).join('');
  const [a, b, c] = [...'abc'].map((id) => scheduler.every.hour.id(id).tag(id).do(record));
  expect(ids(scheduler.tagged('b').jobs())).toBe('b');
  for (const job of [c, b, a]) job.tag('x');
  a.reschedule(scheduler.each.day);
  expect([ids(scheduler.tagged('x').jobs()), ids(scheduler.jobs())]).toEqual(['abc', 'abc']);
  b.cancel();
  b.tag('y');
  c.untag('x');
  expect([['x'], ['y'], ['x', 'c']].map((tags) => ids(scheduler.tagged(...tags).jobs()))).toEqual(['a', '', '']);
});

test('idle() on each of many jobs resolves when its own run ends, and moves the clock no further', async () => {
  const { scheduler, clock } = setup();
  const jobs = Array.from({ length: 500 }, (_, index) => scheduler.after(0).do(({ sleep }) => sleep(index + 1)));
  const ends = await Promise.all(jobs.map((job) => job.idle().then(() => clock.monotonic())));
  expect(ends).toEqual(jobs.map((_, index) => index + 1));
});

test("a job's idle() resolves when the queue that its run waits in is paused", async () => {
  const scheduler = new everwhen.Scheduler();
  const queue = scheduler.queue('q', { concurrency: 1 });
  queue.add(hang);
  const job = scheduler.define('x', () => {}, { via: queue });
  job.runNow();
  const idle = watch(job.idle());
  await new Promise(setImmediate);
  expect(idle).not.toHaveBeenCalled();
  queue.pause();
  await new Promise(setImmediate);
  expect(idle).toHaveBeenCalled();
});

test('finished() waits for a one-shot that a pause caught in its guard', async () => {
  const { scheduler, clock, record } = setup();
  const job = scheduler
    .after(0)
    .guard(async ({ job }) => clock.monotonic() > 0 || job.pause())
    .do(record);
  const finished = scheduler.finished().then(() => job.runCount);
  await clock.advance('1s');
  job.resume();
  await clock.advance(0);
  expect(await finished).toBe(1);
});
