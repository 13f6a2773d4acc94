import { each, retry, Scheduler, scheduler, timeout } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';
import { useTestClock } from 'everwhen/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { hang, iso, thrownBy } from '../support.js';

const START = '2027-01-01T00:00:00Z';

function application(options) {
  const app = new Scheduler(options);
  onTestFinished(() => app.stop({ grace: 0 }));
  const use = (more) => {
    const clock = useTestClock(START, { scheduler: app, ...more });
    onTestFinished(clock.restore);
    return clock;
  };
  return { app, use };
}

test('the jobs of the default scheduler are planned from the start, in the zone that stands in', async () => {
  const slots = [];
  using job = each.day.at('9:00').do(({ scheduledAt }) => void slots.push(iso(scheduledAt)));
  {
    using clock = useTestClock(START, { zone: 'America/New_York' });
    await clock.advance('2d');
    await scheduler.idle();
  }
  expect(slots).toEqual(['2027-01-01T14:00Z', '2027-01-02T14:00Z']);
  expect([job.runCount, job.lastRun, job.nextRun.getHours(), job.remaining < 26 * 3_600_000]).toEqual([
    0,
    undefined,
    9,
    true,
  ]);
  expect(Math.abs(job.nextRun - Date.now() - job.remaining)).toBeLessThan(100);
});

test('a scheduler with a zone of its own keeps it', () => {
  const { app, use } = application({ zone: 'Asia/Tokyo' });
  const job = app.each.day.at('10:00').do(() => {});
  use({ zone: 'America/Lima' });
  expect(iso(job.nextRun)).toBe('2027-01-01T01:00Z');
});

test('each test starts alike, whatever the one before has done', async () => {
  const { app, use } = application({ zone: 'UTC' });
  const heard = [];
  const note = (text) => () => void heard.push(text);
  const api = app.queue('api', { concurrency: 2, cooldown: '1m', rate: { limit: 1, per: '30d' } });
  const once = app.after('1h').id('once').do(note('once'));
  const counted = app.every.hour.times(2).id('counted').tag('a').do(note('counted'));
  const [cancelled, moved, paused, replaced] = [1, 2, 3, 4].map((id) => app.every.day.id(id).do(note(id)));
  const countdown = app.countdown('1m').do(note('countdown'));
  paused.pause();
  once.once('success', note('success'));
  const rounds = [];
  for (const _ of [1, 2, 3]) {
    const clock = use();
    const before = structuredClone([
      app.toJSON().state,
      app.toJSON().jobs,
      api.toJSON(),
      api.rate,
      app.tagged('a').jobs().length,
    ]);
    void api.add(note('task'));
    await clock.advance('1d');
    rounds.push([before, heard.splice(0)]);

    cancelled.cancel();
    moved.reschedule('0 9 * * *');
    paused.resume();
    counted.untag('a').on('start', note('job listener'));
    app.every.minute.id(replaced.id, { ifExists: 'replace' }).do(note('replacement'));
    countdown.reset();
    void api.add(note('queued'));
    api.pause();
    Object.assign(api, { concurrency: 9, rate: undefined });
    app.queue('own', { concurrency: rounds.length });
    app.on('start', note('listener')).use((_run, next) => note('middleware')() ?? next());
    app.tagged('a').on('start', note('tag listener'));
    await app.stop();
    clock.restore();
    expect(app.jobs()).toEqual([once, counted, cancelled, moved, paused, replaced, countdown]);
  }
  expect(rounds[0][1].toSorted()).toEqual([1, 2, 4, 'counted', 'counted', 'once', 'success', 'task']);
  expect(rounds.slice(1)).toEqual([rounds[0], rounds[0]]);
});

test('restore() aborts runs, tasks and calls, shielded or not, and the jobs then run on the real clock', async () => {
  const { app, use } = application();
  const signals = [];
  const hold = ({ signal }) => signals.push(signal) && hang();
  const job = app.after(5).shield().do(hold);
  const clock = use();
  const calls = [app.enqueue(hold, { shield: true }), timeout(hold, '1h')];
  const guarded = app.after(1).guard(hold).do(hold);
  await clock.advance('1s');
  clock.restore();
  expect([signals.map(({ aborted }) => aborted), guarded.state]).toEqual([[true, true, true, true], 'cancelled']);
  expect((await Promise.allSettled(calls)).map(({ reason }) => reason.code)).toEqual(['STOPPED', 'STOPPED']);
  await vi.waitFor(() => expect(job.state).toBe('running'));
  use();
  expect([signals[4].aborted, job.state]).toEqual([true, 'scheduled']);
  job.cancel();
  onTestFinished(() => job.cancel());
});

test('a job that finishes between two tests is there for the second', async () => {
  const { app, use } = application();
  const job = app.after(0).do(() => {});
  use().restore();
  await app.finished();
  await use().advance(0);
  expect([job.runCount, iso(job.lastRun.scheduledAt)]).toEqual([1, '2027-01-01T00:00Z']);
});

test('an instant that has passed on the test clock does not run, and is pending again afterwards', async () => {
  const { app, use } = application();
  const instant = new Date(Date.now() + 3_600_000);
  const job = app.at(instant).do(() => {});
  const clock = useTestClock(Date.now() + 864e6, { scheduler: app });
  await clock.advance('1d');
  const during = [job.state, job.runCount];
  clock.restore();
  expect([during, job.nextRun]).toEqual([['finished', 0], instant]);
  use();
});

test('retry() and timeout() follow the clock, and idle() moves it for a job that awaits them', async () => {
  const { app, use } = application();
  const clock = use();
  const timedOut = timeout(hang, '1h').catch(({ code }) => code);
  await clock.advance('1h');
  expect(await timedOut).toBe('TIMEOUT');
  const flaky = async ({ attempt }) => (attempt < 3 ? Promise.reject(new Error('down')) : clock.monotonic());
  const job = app.after(0).do(() => retry(flaky, { delay: '10s' }));
  await app.idle();
  expect(job.lastRun.result).toBe(3_630_000);
});

test('it refuses a second use, a store and bad options, and changes nothing', () => {
  const { app, use } = application();
  const codeOf = (options, start = START) => thrownBy(() => useTestClock(start, options)).code;
  expect([
    codeOf({ scheduler: new Scheduler({ store: sqliteStore(':memory:') }) }),
    codeOf({ scheduler: {} }),
    codeOf({ scheduler: app, zone: 'Mars' }),
    codeOf({ scheduler: app }, 'soon'),
  ]).toEqual(['INVALID_ARGUMENT', 'INVALID_ARGUMENT', 'INVALID_ZONE', 'INVALID_INSTANT']);
  const clock = use();
  expect(codeOf({ scheduler: app })).toBe('CLOCK_IN_USE');
  clock.restore();
  use();
  clock.restore();
  expect(codeOf({ scheduler: app })).toBe('CLOCK_IN_USE');
});

test.each([
  ['real I/O', hang, true],
  ['a sleep', ({ sleep }) => sleep('1h'), false],
])('the warning about a run that blocks slots with %s names settle only if that helps', async (_, fn, helps) => {
  const warn = vi.fn();
  const { app, use } = application({ logger: { warn, error: warn } });
  app.every.minute.do(fn);
  await use().advance('10m');
  expect(warn.mock.calls.map(([text]) => text.includes('{ settle: true }'))).toEqual([helps]);
});

test('a job that restarts begins with its first schedule in each test', async () => {
  const { app, use } = application();
  const job = app
    .after(0)
    .restart('1h')
    .do(() => {});
  for (const _ of [1, 2]) {
    await app.idle();
    using clock = use();
    await clock.advance('1m');
    expect(job.runCount).toBe(1);
  }
});

test('the options that a test gives a queue do not reach the next test', async () => {
  const { app, use } = application();
  const earlier = app.queue('earlier');
  const strict = { concurrency: 1, rate: { limit: 1, per: '1h' }, timeout: 1, maxSize: 1, cooldown: '1h' };
  {
    using _clock = use();
    for (const name of ['earlier', 'new']) app.queue(name, strict);
  }
  use().restore();
  const clock = use();
  const tasks = [earlier, app.queue('new', { order: 'lifo' })].flatMap((queue) =>
    [1, 2, 3].map(() => queue.add(({ sleep }) => sleep('1s'))),
  );
  await Promise.all([...tasks, app.idle()]);
  expect(clock.monotonic()).toBe(1000);
});
