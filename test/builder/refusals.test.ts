import { Scheduler, scheduled } from 'everwhen';
import { expect, test } from 'vitest';
import { setup, thrownBy } from '../support.js';

const noop = () => {};

const refusals = {
  INVALID_STEP: [
    (s) => s.every.weekday.at('9:00'),
    (s) => s.every('5s').seconds.do(noop),
    (s) => s.every(5).do(noop),
    (s) => s.every(5).retry(1),
    (s) => s.schedule(s.every(5)),
    (s) => s.schedule(s.each.month),
    (s) => s.every.do(noop),
    (s) => s.every.other.do(noop),
    (s) => s.each.do(noop),
    (s) => s.each.month.at('9:00'),
    (s) => s.each.second.at(1),
    (s) => s.every(5).seconds.at(1),
    (s) => s.each.hour.at('9:00'),
    (s) => s.each.hour.at(1, 2, 3),
    (s) => s.every('90m').at(5),
    (s) => s.every.hour.at('9:00', '10:00'),
    (s) => s.after(1).at('9:00'),
    (s) => s.after(1).months,
    (s) => s.after(1).times(2),
    (s) => s.at('9:00').immediately(),
    (s) => s.countdown(1).startingIn(1),
    (s) => s.each.day.aligned(),
    (s) => s.each.day.fromFinish(),
    (s) => s.every.hour.fromFinish().aligned(),
    (s) => s.every(5).hours.at('9:00').aligned(),
    (s) => s.each.hour.between('9:00', '17:00', { restart: true }),
    (s) => s.schedule([s.countdown(1)]),
    (s) => s.schedule([s.every.hour.fromFinish()]),
    (s) => s.get('kept').reset(),
    (s) => s.get('kept').stop(),
  ],
  INVALID_DURATION: [
    (s) => s.every(0),
    (s) => s.every(-1),
    (s) => s.every(Number.NaN),
    (s) => s.every(Infinity),
    (s) => s.every('0s'),
    (s) => s.every('5'),
    (s) => s.every(),
    (s) => s.every(0.1).milliseconds,
    (s) => s.every(1.5).days,
    (s) => s.every(1e9).years,
    (s) => s.after(1e12).weeks,
    (s) => s.each.day.timeout(0),
    (s) => s.each.day.offset('soon'),
    (s) => s.each.day.jitter('-1s'),
    (s) => s.each.day.retry({ delay: Number.NaN }),
    (s) => s.each.day.misfire('skip', { grace: null }),
    (s) => s.stop({ grace: '5' }),
  ],
  INVALID_TIME: [(s) => s.each.day.between('9:00'), (s) => s.each.day.earliest(9), (s) => s.each.day.at('9:00', 5)],
  INVALID_INSTANT: [
    (s) => s.each.day.until('tomorrow'),
    (s) => s.each.day.from(undefined),
    (s) => s.each.day.except('wednsday'),
    (s) => s.each.day.next('then'),
    (s) => s.schedule(() => 'soon').do(noop),
    (s) => s.schedule((after) => after).do(noop),
    (s) => s.schedule(new Set([{}])).do(noop),
  ],
  INVALID_LOCATION: [
    (s) => s.each.sunset.do(noop),
    (s) => s.each.sunset.next(),
    (s) => s.get('kept').reschedule('every day at dawn'),
    (s) => s.each.sunset.location({ lat: 91, lon: 0 }),
    (s) => s.each.sunset.location({ lat: 0, lon: Number.NaN }),
    (s) => s.each.sunset.location({ lat: '52.5', lon: 13.4 }),
    (s) => s.each.sunset.location('Berlin'),
    () => new Scheduler({ location: { lat: 0, lon: 181 } }),
  ],
  INVALID_ZONE: [
    (s) => s.cron('TZ=Nowhere 0 0 * * *'),
    (s) => s.each.day.zone('Mars/Olympus'),
    (s) => s.each.day.zone(undefined),
    () => new Scheduler({ zone: '' }),
    () => new Scheduler({ zone: 'UTC+25' }),
    () => new Scheduler({ zone: null }),
  ],
  UNKNOWN_OPTION: [
    (s) => s.cron('* * * * *', { timezone: 'UTC' }),
    (s) => s.each.dusk.location({ lat: 1, lng: 2 }),
    () => new Scheduler({ timezone: 'UTC' }),
    () => new Scheduler({ defaults: { id: 'x' } }),
    (s) => s.each.day.retry({ attempts: 3 }),
    (s) => s.each.day.id('x', { replace: true }),
    (s) => s.each.day.dst({ spring: 'skip' }),
    (s) => s.each.day.misfire('skip', { max: 3 }),
    (s) => s.each.month(31, { missing: 'skip' }),
    (s) => s.at('9:00', { past: 'run' }),
    (s) => s.define('x', noop, { retries: 3 }),
    (s) => scheduled(s.each.day, { retries: 3 }),
  ],
  INVALID_ARGUMENT: [
    (s) => s.cron('* * * * *', { dialect: 'aws' }),
    () => new Scheduler({ dateOrder: 'ymd' }),
    (s) => s.after(5, 'seconds'),
    (s) => s.every('1h', '30m'),
    (s) => s.each.day.offset(5, 'minutes'),
    (s) => s.each.day.only(noop, noop),
    (s) => s.schedule(s.each.monday, s.each.friday),
    (s) => s.get('kept').reschedule(),
    (s) => s.schedule([null]),
    (s) => s.schedule(undefined),
    () => new Scheduler('UTC'),
    () => new Scheduler({ clock: {} }),
    () => new Scheduler({ logger: noop }),
    () => new Scheduler({ maxJobs: 0 }),
    () => new Scheduler({ paused: 'yes' }),
    () => new Scheduler({ name: 5 }),
    (s) => s.each.day.do(),
    (s) => s.each.day.do(Promise.resolve()),
    (s) => s.each.day.at(),
    (s) => s.each.day.at(24),
    (s) => s.each.day.at(9, 1.5),
    (s) => s.each.day.on(),
    (s) => s.each.day.on(8),
    (s) => s.each.day.on('mo'),
    (s) => s.each.day.onDays(32),
    (s) => s.each.day.inMonths(0),
    (s) => s.each.day.except(25),
    (s) => s.each.month(0),
    (s) => s.each.month(6, 'mon'),
    (s) => s.each.day.only(async () => true),
    (s) => s.each.day.only(() => Promise.reject(new Error('ignored'))).next(),
    (s) => s.each.day.times(0),
    (s) => s.each.day.jitter('2s', '1s'),
    (s) => s.each.day.latest('9:00').earliest('10:00'),
    (s) => s.each.day.overlap('queue'),
    (s) => s.each.day.overlap({ max: 0 }),
    (s) => s.each.day.misfire({}),
    (s) => s.each.day.retry(-1),
    (s) => s.each.day.retry(),
    (s) => s.each.day.retry({ factor: 0 }),
    (s) => s.each.day.retry({ jitter: 0.5 }),
    (s) => s.each.day.retry({ when: 'ECONNRESET' }),
    (s) => s.each.day.id(Number.NaN),
    (s) => s.each.day.tag(5),
    (s) => s.each.day.upcoming(-1),
    (s) => s.on('done', noop),
    (s) => s.on('start'),
    (s) => s.get('kept').on('idle', noop),
    (s) => s.cancel(s.get('kept')),
    (s) => s.tagged(),
    (s) => s.use(null),
    (s) => s.register(null),
    (s) => {
      const loop = [];
      loop.push(loop);
      return s.schedule(loop);
    },
  ],
  CONFLICTING_POLICIES: [
    (s) => s.each.day.shield().timeout('1s'),
    (s) => s.each.day.overlap('cancel').shield(),
    (s) => s.define('x', noop, { shield: true, timeout: 5 }),
    () => new Scheduler({ defaults: { timeout: '1s' } }).each.day.shield().do(noop),
  ],
  IN_THE_PAST: [
    (s) => s.at('2027-01-06T10:05:59Z').id('kept', { ifExists: 'replace' }).do(noop),
    (s) => s.at(5000).do(noop),
    (s) => s.get('kept').reschedule('2020-01-01'),
  ],
  DUPLICATE_ID: [(s) => s.each.day.id('kept').do(noop), (s) => s.define('kept', noop)],
  NO_SLOT_FOUND: [
    (s) => s.each.second.only(() => false).next(),
    (s) => s.each.monday.on('fri').id('kept', { ifExists: 'replace' }).do(noop),
    (s) => s.every(5).milliseconds.inMonths('feb').onDays(31).do(noop),
    (s) => s.get('kept').reschedule(s.each.year.boundary(() => Symbol.for('everwhen.skip'))),
  ],
};

const rows = Object.entries(refusals).flatMap(([code, calls]) => calls.map((call) => [String(call), code, call]));

test.each(rows)('%s throws %s and leaves the scheduler as it was', (_, code, call) => {
  const { scheduler } = setup();
  scheduler.every.hour.id('kept').do(noop);
  const before = scheduler.toJSON();
  expect(thrownBy(() => call(scheduler)).code).toBe(code);
  expect(scheduler.toJSON()).toEqual(before);
});

test('errors say what to do instead', () => {
  const { scheduler } = setup();
  expect(thrownBy(() => scheduler.every(5).do(noop)).message).toContain('every(5).seconds');
  expect(thrownBy(() => scheduler.at('2027-01-06T09:07Z').do(noop)).message).toMatch(/1h ago.*ifPast/);
  expect(thrownBy(() => scheduler.each.monday.on('fri').next()).message).toContain(
    '"every Monday at midnight, provided it falls on Fridays"',
  );
});
