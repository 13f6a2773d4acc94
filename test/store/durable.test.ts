// What durable jobs mean, with several schedulers on one test clock and one database.

import { Scheduler } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';
import { describe, expect, test } from 'vitest';
import { expand, hang, iso, seededRandom, setup, thrownBy } from '../support.js';
import { durably, setupStore } from './support.js';

describe('a durable job', () => {
  const place = { lat: 52.5, lon: 13.4 };
  test.each([
    (s) => s.every(7).hours,
    (s) => s.every(1).days.immediately().times(2),
    (s) => s.every(5).hours.fromFinish(),
    (s) => s.each.day.at('9:00', '21:00').except((slot) => slot.getUTCDate() === 7),
    (s) => s.cron('H 4 * * *'),
    (s) => s.schedule('every weekday at 9am in Asia/Tokyo'),
    (s) => s.each.sunset.location(place).offset('-20m'),
    (s) => s.schedule([s.each.sunrise.location(place), s.every(11).hours]),
    (s) => s.schedule((after) => (Math.floor(after / 4e7) + 1) * 4e7),
    (s) => s.at('2027-01-07T12:00'),
    (s) => s.after('30h'),
  ])('runs the slots of %s once each, through replicas that come and go', async (scheduleOf) => {
    const local = setup();
    scheduleOf(local.scheduler).id('job').do(local.record);
    await local.clock.advance('54h');

    const { clock, scheduler, replica, record, walls, slots } = setupStore();
    let oldest = scheduler;
    durably(scheduleOf(oldest)).do(record);
    for (let deploy = 0; deploy < 6; deploy++) {
      await clock.advance('4h');
      const newest = replica();
      durably(scheduleOf(newest)).do(record);
      await clock.advance('5h');
      await oldest.stop();
      oldest = newest;
    }
    expect(slots.length).toBeGreaterThan(0);
    expect([slots, walls]).toEqual([local.slots, local.walls]);
  });

  test.each([
    ['skip', [60, 240]],
    ['wait', [60, 210, 360]],
    ['cancel', [60, 120, 180, 240, 300, 360]],
    [{ max: 2 }, [60, 120, 240, 300]],
  ])('overlap %j holds across processes', async (overlap, expected) => {
    const { clock, both, taking, seconds } = setupStore();
    for (const each of both()) durably(each.every.minute).overlap(overlap).do(taking('150s'));
    await clock.advance('6m');
    expect(seconds).toEqual(expected);
  });

  test('its jitter is drawn once, and stays within range', async () => {
    const { clock, scheduler, replica, record, seconds } = setupStore({ random: seededRandom(1) });
    const all = [scheduler, replica({ random: seededRandom(99_999) })];
    const jobs = all.map((each) => durably(each.every.hour.jitter('10m')).do(record));
    await clock.advance('1m');
    expect(jobs[0].nextRun).toEqual(jobs[1].nextRun);
    await clock.advance('1230m');
    const offsets = seconds.map((second, index) => second - 3600 * (index + 1));
    expect([offsets.length, offsets.filter((offset) => Math.abs(offset) > 600)]).toEqual([20, []]);
    expect(Math.min(...offsets)).toBeLessThan(0);
  });

  test.each([
    [null, ['13:07']],
    ['skip', []],
    ['all', ['11:07', '12:07', '13:07']],
  ])('after downtime, misfire %j runs %j', async (misfire, expected) => {
    const { clock, scheduler, replica, record, slots } = setupStore();
    durably(scheduler.every.hour).misfire(misfire).do(record);
    await clock.advance('1m');
    await scheduler.stop();
    await clock.advance('200m');
    const next = replica();
    const job = durably(next.every.hour).misfire(misfire).do(record);
    await next.idle();
    expect([slots.map((slot) => slot.slice(11, 16)), iso(job.nextRun)]).toEqual([expected, '2027-01-06T14:07Z']);
  });

  test('a stall or a jump of the clock gives one run, as it does without a store', async () => {
    const { clock, scheduler, record, seconds } = setupStore();
    durably(scheduler.each.second).do(record);
    await clock.advance('2s');
    clock.stall('10s');
    await clock.advance(0);
    clock.jump('1h');
    await clock.advance('1s');
    expect(seconds).toEqual([1, 2, 12, 12, 13]);
  });

  test('a run that a crash or a stop cuts off is repeated under its key, and counts once', async () => {
    const { clock, scheduler, replica } = setupStore();
    const keys = [];
    const declare = (each, outcome) => durably(each.every.hour.times(2)).do(({ key }) => keys.push(key) && outcome);
    const [crashing, stopping] = [replica(), replica()];
    declare(crashing, hang());
    await clock.advance('61m');
    crashing.crash();
    declare(stopping, hang());
    await clock.advance('1m');
    await stopping.stop();
    const job = declare(scheduler);
    await clock.advance('5h');
    expect(keys).toEqual([...Array(3).fill('job@2027-01-06T11:07:00.000Z'), 'job@2027-01-06T12:07:00.000Z']);
    expect(job.state).toBe('finished');
  });

  test('a process that was silent for too long aborts its run', async () => {
    const { clock, scheduler, replica, record, seconds } = setupStore();
    const silent = replica();
    const signals = [];
    const job = durably(silent.every.hour).do(({ signal }) => signals.push(signal) && hang());
    await clock.advance('61m');
    const wake = silent.crash();
    durably(scheduler.every.hour).do(record);
    await clock.advance('1m');
    expect([seconds.length, job.state]).toEqual([1, 'running']);
    wake();
    await clock.advance('1m');
    expect([seconds.length, job.state, signals.map(({ aborted }) => aborted)]).toEqual([1, 'scheduled', [true]]);
  });

  test('its pause and last run are shared, and outlast a restart', async () => {
    const { clock, both, replica, record, seconds } = setupStore();
    const all = both();
    const jobs = all.map((each) => durably(each.every.hour).do(record));
    await clock.advance('61m');
    expect(jobs.map(({ lastRun }) => iso(lastRun.scheduledAt))).toEqual(Array(2).fill('2027-01-06T11:07Z'));
    jobs[0].pause();
    await clock.advance('2h');
    expect(jobs[1].state).toBe('paused');
    for (const each of all) await each.stop();

    const next = replica();
    const job = durably(next.every.hour).misfire('all').do(record);
    await next.idle();
    expect([job.state, job.lastRun.status]).toEqual(['paused', 'success']);
    job.resume();
    await clock.advance('1h');
    expect(seconds).toEqual([3600, 4 * 3600]);
  });

  test('a pause right before a stop is stored, and a resume at each start drops nothing', async () => {
    const { clock, scheduler, replica, record, seconds } = setupStore();
    durably(scheduler.every.hour).do(record);
    const other = scheduler.every.hour.id('other').durable().do(record);
    await clock.advance('1m');
    other.pause();
    await scheduler.stop();
    await clock.advance('1h');
    const next = replica();
    durably(next.every.hour).do(record).resume();
    next.every.hour.id('other').durable().do(record);
    await next.idle();
    expect([seconds, next.get('other').state]).toEqual([[3660], 'paused']);
  });

  test('moved to an hour that has gone by, it does not run twice that day, unless it was overdue', async () => {
    const { clock, scheduler, replica, record, slots } = setupStore();
    durably(scheduler.each.day.at('11:00')).do(record);
    await clock.advanceTo('2027-01-06T15:00');
    const second = replica();
    durably(second.each.day.at('12:00')).do(record);
    await clock.advanceTo('2027-01-08T09:00');
    for (const each of [scheduler, second]) await each.stop();
    await clock.advanceTo('2027-01-08T15:00');
    durably(replica().each.day.at('13:00')).do(record);
    await clock.advance('1h');
    expect(slots).toEqual(['2027-01-06T11:00Z', '2027-01-07T12:00Z', '2027-01-08T13:00Z']);
  });

  test('reschedule() holds for all, also from inside a run, and cancel() only here', async () => {
    const { clock, both, record, seconds } = setupStore();
    const [first, second] = both();
    const job = durably(first.every.hour).do(({ job }) => {
      record();
      if (job.runCount === 1) job.reschedule(first.every(10).minutes);
    });
    await clock.advance('61m');
    durably(second.every(10).minutes).do(record);
    await clock.advance('10m');
    job.cancel();
    await clock.advance('10m');
    expect(seconds).toEqual([3600, 4200, 4800]);
  });

  test('a one-shot that has run does not run, or throw, at the next start', async () => {
    const { clock, scheduler, replica, record, seconds } = setupStore();
    durably(scheduler.at('2027-01-06T11:00')).do(record);
    await clock.advance('1d');
    const next = replica();
    durably(next.at('2027-01-06T11:00')).do(record);
    await Promise.all([next.finished(), clock.advance(0)]);
    expect([seconds.length, next.size]).toEqual([1, 0]);
  });

  test('what cannot be durable is refused', () => {
    const { scheduler, record } = setupStore();
    const codeOf = (schedule) => thrownBy(() => schedule.do(record)).code;
    const iterable = scheduler.schedule(new Set([new Date('2030-01-01')]));
    const schedules = [
      iterable,
      scheduler.schedule([iterable, 'daily']),
      scheduler.countdown('1m'),
      scheduler.after(0).restart(),
    ];
    for (const schedule of schedules) expect(codeOf(durably(schedule))).toBe('NOT_DURABLE');
    expect(codeOf(scheduler.every.hour.durable())).toBe('NOT_DURABLE');
    expect(codeOf(durably(setup().scheduler.every.hour))).toBe('NO_STORE');
    expect(thrownBy(() => durably(scheduler.every.hour).do(record).reschedule(iterable)).code).toBe('NOT_DURABLE');
    expect(thrownBy(() => new Scheduler({ store: 'jobs.db' })).code).toBe('INVALID_ARGUMENT');
  });

  test('other jobs never touch the store', async () => {
    const database = { exec: expect.unreachable, prepare: () => ({ all: () => [] }) };
    const { clock, scheduler, record, seconds } = setup({ store: sqliteStore(database) });
    scheduler.every.hour.times(2).id('local').do(record);
    await Promise.all([scheduler.ready(), scheduler.finished(), clock.advance('2h')]);
    expect(seconds).toEqual([3600, 7200]);
  });

  test('ready() resolves on a test clock after a pause', async () => {
    const { scheduler, replica } = setupStore();
    const job = durably(scheduler.every.hour).do(() => {});
    await scheduler.ready();
    job.pause();
    await scheduler.ready();
    const other = replica();
    durably(other.every.hour).do(() => {});
    await other.ready();
    expect(other.get('job').state).toBe('paused');
  });

  test('a defined job overlaps across replicas, and a durable one does not', async () => {
    const { clock, scheduler, replica, taking, seconds } = setupStore();
    for (const id of ['defined', 'durable', 'defined', 'durable'])
      await scheduler.after(id === 'defined' ? 0 : '1h').send(id);
    for (const each of [replica(), replica()]) {
      each.define('defined', taking('10m'));
      each.every.week.id('durable').durable().do(taking('10m'));
    }
    await clock.advance('2h');
    expect(seconds).toEqual([0, 0, 3600, 4200]);
  });
});

describe('holidays', () => {
  test('a job keeps its grid and its count when they change, and heeds the new ones', async () => {
    const { replica, clock, record, slots } = setupStore();
    const declare = (holidays) => {
      const scheduler = replica({ holidays });
      durably(scheduler.every(2).weeks.on('fri').roll('previous').times(2)).do(record);
      return scheduler;
    };
    for (const holidays of [['2027-12-24'], ['2027-01-22'], []]) {
      const scheduler = declare(holidays);
      await clock.advance(holidays[0] === '2027-12-24' ? '4d' : '30d');
      await scheduler.stop();
    }
    expect(slots).toEqual(expand('01-08T00:00 01-21T00:00'));
  });

  test('a predicate that throws is reported once, and no slot is lost', async () => {
    let isDown = false;
    const { scheduler, clock, record, slots, collect } = setupStore({ holidays: () => isDown && JSON.parse('down') });
    const errors = collect('error');
    durably(scheduler.each.workday.at('12:00')).do(record);
    await scheduler.ready();
    await clock.advance('1h');
    isDown = true;
    await clock.advance('3h');
    isDown = false;
    await clock.advance('1d');
    expect(slots).toEqual(expand('01-06T12:00 01-07T12:00'));
    expect(errors.length).toBeLessThanOrEqual(2);
  });
});
