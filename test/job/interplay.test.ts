// Policies and controls where they meet each other.

import { expect, test, vi } from 'vitest';
import { hang, setup, thrownBy } from '../support.js';

test("overlap('cancel') aborts the older run even if its slot is the later one", async () => {
  const { scheduler, clock } = setup();
  const signals = [];
  scheduler.every.second.overlap('cancel').do(({ signal }) => signals.push(signal) && hang());
  await clock.advance('1s');
  clock.jump('-1h');
  await clock.advance('1s');
  expect(signals.map(({ aborted }) => aborted)).toEqual([true, false]);
});

test.each(['cancel', 'pause'])(
  'no run takes over once a listener on the old signal has called %s()',
  async (control) => {
    const { scheduler, clock } = setup();
    const job = scheduler.every.second.overlap('cancel').do(({ signal }) => {
      signal.addEventListener('abort', () => job[control]());
      return hang();
    });
    await clock.advance('5s');
    expect(job.runCount).toBe(1);
  },
);

test('job.schedule has the count of a job that began without times', async () => {
  const { scheduler, clock, record } = setup();
  const job = scheduler.every.second.do(record);
  await clock.advance('3s');
  job.reschedule(job.schedule.times(5));
  await clock.advance('1m');
  expect(job.runCount).toBe(5);
});

test('a changed modifier does not let a jump back repeat a fixed time', async () => {
  const { scheduler, clock, record } = setup();
  const job = scheduler.each.day.at('10:08').do(record);
  await clock.advance('2m');
  job.reschedule(job.schedule.latest('22:00'));
  clock.jump('-2m');
  await clock.advance('5m');
  expect(job.runCount).toBe(1);
});

test('a listener can run its synchronous job again any number of times', async () => {
  const { scheduler } = setup();
  const job = scheduler.define('drain', () => {});
  job.on('success', () => job.runCount < 5000 && job.runNow()).runNow();
  await scheduler.idle();
  expect(job.runCount).toBe(5000);
});

test('cancelAll() also ends the run of a replaced job', async () => {
  const { scheduler, clock, record } = setup();
  const old = scheduler.after(0).id('a').retry(9).do(vi.fn().mockRejectedValue('no'));
  await clock.advance(0);
  scheduler.every.hour.id('a', { ifExists: 'replace' }).do(record);
  scheduler.cancelAll();
  expect(old.lastRun).toMatchObject({ status: 'aborted', attempts: 1 });
});

test('an id stays taken while its last run backs off', async () => {
  const { scheduler, clock, record } = setup();
  const old = scheduler.after(0).id('a').retry(9).do(vi.fn().mockRejectedValue('no'));
  await clock.advance(0);
  expect(scheduler.after(0).id('a', { ifExists: 'keep' }).do(record)).toBe(old);
  expect(thrownBy(() => scheduler.define('a', record)).code).toBe('DUPLICATE_ID');
});

test('a stall gives one catch-up run under jitter too', async () => {
  const { scheduler, clock, record, slots } = setup({ random: vi.fn(() => 0).mockReturnValueOnce(1) });
  scheduler.every.minute.jitter(0, '50s').do(record);
  clock.stall('3630s');
  await scheduler.idle();
  expect(slots).toEqual(['2027-01-06T11:07Z']);
});

test('a brief pause by a job of the same instant costs no slot', async () => {
  const { scheduler, clock, record } = setup();
  scheduler.each.minute.do(() => job.suspend(() => {}));
  const job = scheduler.every.minute.do(record);
  await clock.advance('3m');
  expect(job.runCount).toBe(3);
});

test.each([
  ['stop', [5]],
  ['reset', [5, 19]],
])("a countdown's %s() drops the run that waits", async (control, expected) => {
  const { scheduler, clock, taking, seconds } = setup();
  const job = scheduler.countdown('5s').do(taking('10s')).reset();
  await clock.advance('5s');
  job.reset();
  await clock.advance('9s');
  job[control]();
  await clock.advance('1m');
  expect(seconds).toEqual(expected);
});

test('a job cancelled while its missed slots are reported still announces its end', async () => {
  const { scheduler, clock, record, collect } = setup();
  const finishes = collect('finish');
  const job = scheduler.every.second.misfire({ max: 2 }).do(record);
  job.once('skip', () => job.pause().cancel());
  clock.stall('5s');
  await scheduler.idle();
  expect([finishes.length, job.runCount]).toEqual([1, 0]);
});

test.each(['skip', 'cancel', 'allow'])('new slots line up behind a replay under overlap %s', async (overlap) => {
  const { scheduler, clock, taking, slots } = setup();
  scheduler.every(10).seconds.misfire('all').overlap(overlap).do(taking('6s'));
  clock.stall('30s');
  await clock.advance('19s');
  expect(slots.map((slot) => slot.slice(17, 19))).toEqual(['10', '20', '30', '40']);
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

test('skips with runs in between are not "in a row"', async () => {
  const { scheduler, clock, collect } = setup();
  const skips = collect('skip');
  scheduler.every.second.overlap({ max: 2 }).do((run) => (run.job.runCount === 1 ? hang() : run.sleep('1500ms')));
  await clock.advance('11s');
  expect(skips).toHaveLength(5);
});

test('stop() on a test clock skips an endless grace too', async () => {
  const { scheduler } = setup();
  const record = scheduler.define('x', hang).runNow();
  await scheduler.stop({ grace: Infinity });
  expect((await record).status).toBe('aborted');
});

test.each([
  [(s) => s.each.day.at('10:30'), (s) => s.earliest('12:00'), 1],
  [(s) => s.each.day.at('23:00').latest('10:30'), (s) => s.latest(null), 1],
  [(s) => s.each.hour.latest('11:00'), (s) => s.latest(null), 13],
  [(s) => s.each.hour.at(5), (s) => s.offset('10m'), 13],
  [(s) => s.countdown('1m'), (s) => s.offset('2h'), 1],
])('%s, changed by %s, does not repeat the slot that ran', async (build, change, runs) => {
  const { scheduler, clock, record } = setup();
  const job = build(scheduler).do(record);
  if (job.state === 'waiting') job.reset();
  await clock.advance('1h');
  job.reschedule(change(job.schedule));
  job.reschedule(job.schedule.zone('UTC'));
  await clock.advanceTo('2027-01-06T23:59Z');
  expect(job.runCount).toBe(runs);
});

test('a start that is added to job.schedule counts from the reschedule', async () => {
  const { scheduler, clock, record, walls } = setup();
  const job = scheduler.each.hour.times(4).do(record);
  await clock.advance('2h');
  job.reschedule(job.schedule.startingIn('3h').immediately());
  await clock.advance('1d');
  expect(walls.map((wall) => wall.slice(11, 16))).toEqual(['11:00', '12:00', '12:07', '16:00']);
});

const disturbances = [({ clock }) => clock.jump('5s'), ({ job }) => job.reschedule(job.schedule)];

test.each(disturbances)("after %s, a member's count stands and moved instants are still ahead", async (disturb) => {
  const { scheduler, clock, record } = setup();
  const hours = new Set([1, 2, 3].map((hour) => clock.now() + hour * 3_600_000));
  const jobs = [
    scheduler.schedule([scheduler.each.hour.times(2), scheduler.every.hour.times(1), scheduler.each.year]).do(record),
    scheduler
      .schedule(hours)
      .boundary((slot) => slot.getTime() + 5 * 3_600_000)
      .do(record),
  ];
  await clock.advance('4h');
  for (const job of jobs) disturb({ clock, job });
  await clock.advance('1d');
  expect(jobs.map((job) => job.runCount)).toEqual([3, 3]);
});

test('a collection that is passed to reschedule() again is read from its beginning', () => {
  const { scheduler, clock, record } = setup();
  const instants = new Set([clock.now() + 9000]);
  const job = scheduler.schedule(instants).do(record);
  instants.clear();
  expect(job.reschedule(instants.add(clock.now() + 1000)).remaining).toBe(1000);
});

test('under fromFinish, a run that jitter started early does not bring its slot back', async () => {
  const { scheduler, clock, record, slots } = setup({ random: () => 0 });
  scheduler.every.minute.fromFinish().jitter('90s').times(3).do(record);
  await clock.advance('5m');
  expect(slots).toEqual(['2027-01-06T10:08Z', '2027-01-06T10:09Z', '2027-01-06T10:10Z']);
});

test('a start that jitter held back does not bring forward the same slot of a new schedule', async () => {
  const draws = [1, 0];
  const { scheduler, clock, walls, taking } = setup({ random: () => draws.shift() ?? 0.5 });
  const job = scheduler.every.minute.jitter('-40s', 0).do(taking('30s'));
  await clock.advance('85s');
  job.reschedule(scheduler.at('10:09'));
  await clock.advance('1m');
  expect(walls).toEqual(['2027-01-06T10:08Z', '2027-01-06T10:09Z']);
});

test(`middleware can use what the function's promise has besides then`, async () => {
  const { scheduler } = setup();
  class Request extends Promise {
    #url = '/report';
    url() {
      return this.#url;
    }
  }
  scheduler.use((_, next) => [next()].map((promise) => `${promise.url()} ${promise.method}`)[0]);
  const job = scheduler.define('job', () => Object.assign(Request.resolve(), { method: 'GET' }));
  expect((await job.runNow()).result).toBe('/report GET');
});

test('a failure of a next() that middleware calls after it has returned is logged', async () => {
  const { clock, scheduler, logged } = setup();
  const error = new Error('late');
  scheduler.use((_, next) => void clock.setTimer(next, 1));
  await scheduler.define('job', () => Promise.reject(error)).runNow();
  await clock.advance(1);
  expect(logged()).toMatchObject([{ level: 'warn', error }]);
});
