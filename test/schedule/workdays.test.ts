import { Scheduler } from 'everwhen';
import fc from 'fast-check';
import { DateTime } from 'luxon';
import { describe, expect, test } from 'vitest';
import { expand, iso, setup, thrownBy, upcoming } from '../support.js';

const DAY = 86_400_000;
const HOLIDAYS = ['2027-01-18', '2027-02-01', '2027-04-30'];
const scheduler = new Scheduler({ zone: 'UTC', holidays: HOLIDAYS });
const { each } = scheduler;
const days = (schedule, count, from) =>
  upcoming(schedule, count, from)
    .map((slot) => slot.slice(5, 10))
    .join(' ');

test.each([
  [() => each.month(-2), '01-30 02-27 03-30'],
  [() => each.month(-1), '01-31 02-28'],
  [() => each.month(-29), '03-03 04-02'],
  [() => each.month(-2, 'friday'), '01-22 02-19 03-19'],
  [() => each.month(-5, 'sunday'), '05-02 08-01'],
  [() => each.month().onDays(1, -2), '01-30 02-01 02-27'],
  [() => each.day.onDays(-1, -3), '01-29 01-31 02-26'],
  [() => each.month(4, 'workday'), '02-05 03-04'],
  [() => each.month(4, 'weekday'), '02-04 03-04'],
  [() => each.april('last', 'workday'), '04-29 04-28'],
  [() => each.month(-2, 'workday'), '01-28 02-25 03-30 04-28'],
  [() => each.month(22, 'workday'), '03-30 06-30'],
  [() => each.month(22, 'workday', { ifMissing: 'last' }), '01-29 02-26 03-30'],
  [() => each.month(22, 'workday', { ifMissing: 'next' }), '02-02 03-01 03-30'],
  [() => each.workday.from('2027-01-15'), '01-15 01-19'],
  [() => each.weekday.from('2027-01-15'), '01-15 01-18'],
  [() => each.day.on('workdays').from('2027-01-15'), '01-15 01-19'],
  [() => each.day.on('weekdays').from('2027-01-15'), '01-15 01-18'],
  [() => each.week.on('workdays', 'sat').from('2027-01-15'), '01-15 01-16 01-19'],
  [() => each.month().on('workdays').from('2027-01-15'), '01-15 01-19'],
  [() => each.day.except('workdays').from('2027-01-15'), '01-16 01-17 01-18 01-23'],
  [() => scheduler.cron('0 0 * * 1-5').from('2027-01-15'), '01-15 01-18'],
  [() => each.workday.holidays('2027-01-19').from('2027-01-15'), '01-15 01-18 01-20'],
  [() => each.workday.holidays().from('2027-01-15'), '01-15 01-18'],
  [() => each.workday.holidays('2027-01-19').holidays(null).from('2027-01-15'), '01-15 01-19'],
  [() => each.workday.holidays(['2027-01-07']).holidays('fri', new Set(['2027-01-11'])), '01-12 01-13 01-14 01-18'],
  [() => scheduler.schedule([each.workday]).holidays('2027-01-07'), '01-08'],
  [() => each.month(16).roll('next'), '01-19 02-16'],
  [() => each.month(18).roll('previous'), '01-15 02-18'],
  [() => each.january(17).roll('nearest'), '01-19'],
  [() => each.january(16).roll('nearest'), '01-15'],
  [() => each.month(15).offset('1d').roll('next'), '01-19 02-16'],
  [() => each.day.roll('next').from('2027-01-15'), '01-15 01-19 01-20'],
  [() => each.month(1).roll('previous').until('2027-01-31'), '01-29'],
  [() => each.monday.inWeeks('even'), '01-11 01-25'],
  [() => each.friday.inWeeks(53, 1), '01-08 01-07'],
])('%s', (schedule, expected) => {
  expect(days(schedule(), expected.split(' ').length)).toBe(expected);
});

test('week 53 and the week after it are both odd', () => {
  expect(days(each.friday.inWeeks('odd'), 3, '2026-12-20')).toBe('01-01 01-08 01-22');
});

test.each([
  [() => each.month(0), 'from 1 to 31'],
  [() => each.month(-32), 'count from the end'],
  [() => each.month(-6, 'fri'), 'from 1 to 5'],
  [() => each.month(24, 'workday'), 'from 1 to 23'],
  [() => each.month(-30, { ifMissing: 'last' }), 'counted from the end'],
  [() => each.day.inWeeks(54), 'from 1 to 53'],
  [() => each.day.inWeeks(), 'at least one'],
  [() => each.day.roll('forward'), 'next'],
  [() => each.day.roll(), 'next'],
  [() => each.day.holidays('christmas'), 'a date such as'],
  [() => each.day.holidays('workdays'), 'a date, a weekday or a predicate'],
  [() => each.day.holidays(async () => true), 'synchronous'],
  [() => new Scheduler({ holidays: [25] }), 'holidays: each value'],
])('%s is refused', (call, message) => {
  expect(thrownBy(call).message).toMatch(message);
});

describe('jobs', () => {
  test('a job that starts on the day off still runs the slot that was rolled past it', async () => {
    const { scheduler, clock, slots, record } = setup({ start: '2027-01-17T12:00Z' });
    scheduler.each.month(16).at('9:00').roll('next').do(record);
    scheduler.at('2027-01-16T10:00').roll('next').do(record);
    await clock.advance('7d');
    expect(slots).toEqual(expand('01-18T09:00 01-18T10:00'));
  });

  test.each([
    [(schedule) => schedule.roll('next'), '02-16T09:00'],
    [(schedule) => schedule.roll(null), '02-16T09:00'],
    [(schedule) => schedule.offset('3d'), '02-19T09:00'],
  ])('a slot that was rolled back and has run does not run again after %s', async (change, following) => {
    const { scheduler, clock, slots, record } = setup();
    const job = scheduler.each.month(16).at('9:00').roll('previous').do(record);
    await clock.advance('9d');
    job.reschedule(change(job.schedule));
    await clock.advance('36d');
    expect(slots).toEqual(expand(`01-15T09:00 ${following}`));
  });

  test('text given to reschedule() keeps the holidays of the job', () => {
    const { scheduler, record } = setup();
    const job = scheduler.each.workday.holidays('2027-01-07').do(record).reschedule('every workday at 8:00');
    expect(iso(job.nextRun)).toBe('2027-01-08T08:00Z');
  });

  test('a predicate is asked with an instant that has the same date in the zone and in UTC', () => {
    for (const zone of ['Pacific/Kiritimati', 'Pacific/Pago_Pago', 'Europe/Berlin']) {
      const asked = [];
      const schedule = new Scheduler({ zone, holidays: (day) => void asked.push(day) }).each.workday;
      schedule.next('2027-01-06T12:00');
      expect([iso(asked[0]).slice(0, 10), DateTime.fromJSDate(asked[0], { zone }).toISODate()]).toEqual([
        '2027-01-07',
        '2027-01-07',
      ]);
    }
  });

  test('while a predicate throws nothing is guessed, the failure is reported once, and then the job goes on', async () => {
    let isDown = false;
    const holidays = (day) => {
      if (isDown) throw new Error('no calendar');
      return iso(day).startsWith('2027-03-01');
    };
    const { scheduler, clock, slots, record, collect } = setup({ holidays });
    const errors = collect('error', ({ error }) => error.message);
    scheduler.each.month(1, 'workday').do(record);
    isDown = true;
    await clock.advance('26d');
    isDown = false;
    await clock.advance('35d');
    expect(errors).toEqual(['no calendar']);
    expect(slots).toEqual(expand('02-01T00:00 03-02T00:00'));
  });

  test('a slot that passes while the predicate throws is made up for', async () => {
    let isDown = false;
    const holidays = () => isDown && JSON.parse('no calendar');
    const { scheduler, clock, slots, record, collect } = setup({ holidays });
    const errors = collect('error');
    scheduler.each.workday.at('9:00').do(record);
    isDown = true;
    await clock.advance('50h');
    isDown = false;
    await clock.advance('1m');
    expect([errors.length, slots]).toEqual([1, expand('01-07T09:00 01-08T09:00')]);
  });

  test('a jump of the clock neither loses nor doubles a slot that a union has rolled', async () => {
    const { scheduler, clock, slots, record } = setup({ start: '2027-01-02T12:00Z' });
    scheduler
      .schedule([scheduler.after('1h'), '0 9 * * 6', '0 12-13 1 * *', '0 15 * * 6'])
      .roll('next')
      .do(record);
    await clock.advance('1d');
    clock.jump('1m');
    await clock.advance('28h');
    clock.jump('-2h');
    await clock.advance('3h');
    expect(slots).toEqual(expand('01-04T09:00 01-04T13:01 01-04T15:00'));
  });

  test.each([
    () => each.workday,
    () => each.month(3, 'workday'),
    () => each.second.on('workdays'),
    () => each.day.roll('previous'),
    () => each.day.roll('nearest'),
  ])('with no workday left, %s ends in an error', (schedule) => {
    expect(
      thrownBy(() =>
        schedule()
          .holidays(() => true)
          .next(),
      ).code,
    ).toBe('NO_SLOT_FOUND');
  });
});

test('workdays, rolls, weeks and offsets agree with a scan of each day', () => {
  const FIRST = Date.UTC(2026, 9) / DAY;
  const someDay = fc.integer({ min: FIRST + 80, max: FIRST + 460 });
  const position = fc.integer({ min: -23, max: 23 }).filter(Boolean);
  const input = fc.record({
    zone: fc.constantFrom('America/New_York', 'Africa/Cairo', 'America/Santiago', 'Australia/Lord_Howe'),
    closures: fc.array(fc.tuple(someDay, fc.constantFrom(1, 1, 2, 5, 16)), { maxLength: 25 }),
    asPredicate: fc.boolean(),
    kind: fc.constantFrom('nth workday', 'workdays', 'date', 'weekend', 'daily'),
    nth: position,
    times: fc.uniqueArray(fc.constantFrom('00:00', '00:30', '01:00', '01:30', '02:15', '02:30', '03:00', '23:30'), {
      minLength: 1,
      maxLength: 3,
    }),
    asUnion: fc.boolean(),
    parity: fc.constantFrom(undefined, undefined, 'odd', 'even'),
    offset: fc.oneof(fc.constant(0), fc.integer({ min: -9, max: 9 })),
    roll: fc.constantFrom(undefined, 'next', 'previous', 'nearest'),
  });
  const dateOf = (day) => DateTime.fromMillis(day * DAY, { zone: 'utc' });
  const calendar = Array.from({ length: 560 }, (_, index) => {
    const { weekday, month, day, daysInMonth, weekNumber } = dateOf(FIRST + index);
    return { serial: FIRST + index, weekday, month, day, daysInMonth, weekNumber };
  });
  const property = fc.property(
    input,
    ({ zone, closures, asPredicate, asUnion, kind, nth, times, parity, offset, roll }) => {
      const closed = new Set(closures.flatMap(([day, length]) => Array.from({ length }, (_, index) => day + index)));
      const isWorkday = (day) => ((day + 4) % 7) % 6 !== 0 && !closed.has(day);
      const workdaysAround = ({ serial, day, daysInMonth }) =>
        Array.from({ length: daysInMonth }, (_, index) => serial - day + 1 + index).filter(isWorkday);
      const holidays = asPredicate
        ? (date) => closed.has(Math.floor(date / DAY))
        : [...closed].map((day) => dateOf(day).toISODate());
      const scheduler = new Scheduler({ zone, holidays });
      const { each } = scheduler;
      const [rule, isChosen] = {
        'nth workday': [each.month(nth, 'workday'), (day) => workdaysAround(day).at(nth - (nth > 0)) === day.serial],
        workdays: [each.day.on('workdays'), ({ serial }) => isWorkday(serial)],
        date: [each.month(nth), ({ day, daysInMonth }) => day === nth || day - daysInMonth - 1 === nth],
        weekend: [each.weekend, ({ weekday }) => weekday > 5],
        daily: [each.day, () => true],
      }[kind];
      const rolled = (day) => {
        for (let distance = 0; roll; distance++) {
          if (roll !== 'previous' && isWorkday(day + distance)) return day + distance;
          if (roll !== 'next' && isWorkday(day - distance)) return day - distance;
        }
        return day;
      };
      const walls = calendar
        .filter((day) => isChosen(day) && (!parity || day.weekNumber % 2 === Number(parity === 'odd')))
        .flatMap(({ serial }) => times.map((time) => `${iso(rolled(serial + offset) * DAY).slice(0, 10)}T${time}`));
      const inYear = (schedule) => schedule.until('2027-12-31').upcoming(1000, '2027-01-01T12:00').map(iso);
      const schedule = (asUnion ? scheduler.schedule(times.map((time) => rule.at(time))) : rule.at(...times))
        .inWeeks(parity ?? null)
        .offset(`${offset}d`)
        .roll(roll ?? null);
      // A list of wall times meets clock changes by the same rule as a calendar.
      const expected = [...new Set(walls)].sort().map((wall) => `${wall}:00`);
      expect(inYear(schedule)).toEqual(inYear(new Scheduler({ zone }).schedule(expected)));
    },
  );
  fc.assert(property, { seed: 13, numRuns: 200 });
});
