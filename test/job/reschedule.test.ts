import { Scheduler, scheduled } from 'everwhen';
import { describe, expect, test } from 'vitest';
import { iso, setup, thrownBy } from '../support.js';

test('swaps the schedule, keeps the policies and takes none along', async () => {
  const { scheduler, clock, taking, seconds } = setup();
  const job = scheduler.every.hour.overlap('allow').do(taking('5s'));
  await clock.advance('500ms');
  job.reschedule(scheduler.every.second.overlap('skip').id('other'));
  await clock.advance('2s');
  job.reschedule(null);
  await clock.advance('2h');
  expect([seconds, job.state, job.id, job.schedule.next()]).toEqual([[1.5, 2.5], 'waiting', undefined, undefined]);
});

test('job.schedule keeps its anchor and count', async () => {
  const { scheduler, clock, record, walls } = setup();
  const job = scheduler.every(5).hours.times(3).do(record);
  const early = job.schedule;
  await clock.advance('6h');
  expect(job.schedule.upcoming(9).map(iso)).toEqual(['2027-01-06T20:07Z', '2027-01-07T01:07Z']);
  job.reschedule(early.latest('19:00'));
  await clock.advance('2d');
  expect(walls).toEqual(['2027-01-06T15:07Z', '2027-01-06T19:00Z', '2027-01-07T01:07Z']);
});

test('job.schedule of a plain interval, a one-shot and a countdown keeps their next run', async () => {
  const { scheduler, clock, record } = setup();
  const jobs = [
    scheduler.every(4).seconds.do(record),
    scheduler.after('8s').do(record),
    scheduler.countdown('8s').do(record).reset(),
  ];
  await clock.advance('5s');
  expect(jobs.map((job) => job.reschedule(job.schedule.offset('-1s')).remaining)).toEqual([2000, 2000, 2000]);
});

test('a last run can give its job a new schedule, but an ended job takes none', async () => {
  const { scheduler, clock } = setup();
  const job = scheduler.after('1s').do((run) => job.runCount < 3 && run.job.reschedule(scheduler.after('1s')));
  await clock.advance('1m');
  expect([job.runCount, thrownBy(() => job.reschedule(null)).code]).toEqual([3, 'JOB_ENDED']);
});

describe('the zone and the location', () => {
  const inTokyo = ({ scheduler, record }) =>
    scheduler.cron('0 8 * * *').zone('Asia/Tokyo').location({ lat: 35.7, lon: 139.7 }).do(record);

  test.each([
    ['cron', () => '0 9 * * *', '2027-01-07T00:00Z'],
    ['a phrase', () => 'every day at 9am', '2027-01-07T00:00Z'],
    ['a wall time', () => '2027-02-01T09:00', '2027-02-01T00:00Z'],
    ['a sun event', () => 'every day at sunrise', '2027-01-06T21:5'],
    ['a list', () => ['0 9 * * *', '2027-02-01T09:00'], '2027-01-07T00:00Z'],
    ['text beside a value', (s) => [s.each.day.at('3:00'), '0 9 * * *'], '2027-01-07T00:00Z'],
    ['a value beside text', (s) => [s.each.day.at('23:00'), '0 9 * * *'], '2027-01-06T23:00Z'],
    ['text with a zone', () => 'CRON_TZ=Europe/Berlin 0 9 * * *', '2027-01-07T08:00Z'],
    ['a value', (s) => s.cron('0 9 * * *'), '2027-01-07T09:00Z'],
  ])('of a job in Tokyo with %s', (_, when, expected) => {
    const context = setup();
    expect(iso(inTokyo(context).reschedule(when(context.scheduler)).nextRun)).toContain(expected);
  });

  test('keeps the zone through null, an exact instant and a list', () => {
    const job = inTokyo(setup());
    for (const when of [null, new Date('2028-01-01'), ['0 1 * * *', '0 2 * * *'], '0 9 * * *']) job.reschedule(when);
    expect(iso(job.nextRun)).toBe('2027-01-07T00:00Z');
  });

  test('follows the zone of define() and @scheduled, and zone(undefined) removes one', () => {
    const { scheduler, record } = setup();
    class Service {
      @scheduled('0 9 * * *', { zone: 'Asia/Tokyo' })
      run() {}
    }
    const defined = scheduler.define('job', record, { zone: 'Asia/Tokyo' });
    expect(defined.state).toBe('waiting');
    const jobs = [
      defined.reschedule('0 9 * * *'),
      ...scheduler.register(new Service()).jobs,
      scheduler.cron('0 0 * * *').zone('Asia/Tokyo').zone(undefined).do(record),
    ];
    expect(jobs.map(({ nextRun }) => iso(nextRun))).toEqual(Array(3).fill('2027-01-07T00:00Z'));
    expect(() => new Scheduler().define('job', record, { zone: 'Mars' })).toThrow('IANA');
  });
});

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

test('a start that jitter held back does not bring forward the same slot of a new schedule', async () => {
  const draws = [1, 0];
  const { scheduler, clock, walls, taking } = setup({ random: () => draws.shift() ?? 0.5 });
  const job = scheduler.every.minute.jitter('-40s', 0).do(taking('30s'));
  await clock.advance('85s');
  job.reschedule(scheduler.at('10:09'));
  await clock.advance('1m');
  expect(walls).toEqual(['2027-01-06T10:08Z', '2027-01-06T10:09Z']);
});
