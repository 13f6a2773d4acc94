import { Scheduler } from 'everwhen';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runModule } from '../support.js';

function faked(options) {
  vi.useFakeTimers({ now: Date.parse('2027-01-01T00:00Z'), ...options });
  const scheduler = new Scheduler({ zone: 'UTC' });
  onTestFinished(() => scheduler.cancelAll() ?? void vi.useRealTimers());
  return scheduler;
}

test('an instant that is a year ahead takes a few timers', async () => {
  const job = faked()
    .at('2028-01-01')
    .do(() => {});
  let timers = 0;
  for (; vi.getTimerCount() > 0; timers++) await vi.advanceTimersToNextTimerAsync();
  expect([job.lastRun.startedAt.toISOString(), timers < 150]).toEqual(['2028-01-01T00:00:00.000Z', true]);
});

test('a system time that is set is noticed within ten seconds of declaring a job', async () => {
  const job = faked()
    .at('2027-02-01')
    .do(() => {});
  vi.setSystemTime('2027-02-01');
  await vi.advanceTimersByTimeAsync(10_000);
  expect(job.runCount).toBe(1);
});

test('intervals run where performance.now is not faked', async () => {
  const job = faked({ toFake: ['setTimeout', 'clearTimeout', 'Date'] })
    .every(5)
    .seconds.do(() => {});
  await vi.advanceTimersByTimeAsync(15_000);
  expect(job.runCount).toBe(3);
});

test('intervals, calendars and retries run under the timers of node:test, each at its own time', async () => {
  const { stdout } = await runModule(
    `import { mock } from 'node:test';
    import { retry, Scheduler } from 'everwhen';
    mock.timers.enable({ now: 0 });
    const scheduler = new Scheduler({ zone: 'UTC' });
    const seen = [];
    const note = ({ scheduledAt }) => void seen.push(scheduledAt / 1000);
    const interval = scheduler.every(5).seconds.do(note);
    scheduler.each.day.at('9:00').do(note);
    const retried = retry(({ attempt }) => { if (attempt < 3) throw new Error('down'); return attempt; });
    mock.timers.tick(15_000);
    interval.cancel();
    mock.timers.tick(2 * 86_400_000);
    console.log(JSON.stringify([seen, await retried]));
    process.exit();`,
  );
  expect(JSON.parse(stdout)).toEqual([[5, 10, 15, 32_400, 118_800], 3]);
});

test('the mocks of node:test may come and go, and may leave the timers real', async () => {
  const { stdout } = await runModule(
    `import { mock } from 'node:test';
    import { Scheduler } from 'everwhen';
    const scheduler = new Scheduler();
    const queue = scheduler.queue('api', { rate: { limit: 1, per: 20 } });
    mock.timers.enable({ now: Date.UTC(2030, 0, 1) });
    const distant = scheduler.at('2030-01-03T00:00Z').do(() => {});
    mock.timers.runAll();
    await queue.add(() => {});
    mock.timers.reset();
    await queue.add(() => {});
    mock.timers.enable({ apis: ['Date'] });
    const interval = scheduler.every(5).milliseconds.times(3).do(() => {});
    await scheduler.finished();
    console.log(JSON.stringify([distant.runCount, interval.runCount]));`,
  );
  expect(JSON.parse(stdout)).toEqual([1, 3]);
});
