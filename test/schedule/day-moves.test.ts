// An offset in days and roll() keep the wall time.

import { Scheduler } from 'everwhen';
import { DateTime } from 'luxon';
import { expect, test } from 'vitest';
import { expand, iso, setup, upcoming } from '../support.js';

const newYork = new Scheduler({ zone: 'America/New_York' });
const { each, every } = newYork;
const schedule = (when) => newYork.schedule(when);
const at = (when) => newYork.at(when);
const patchDay = each.month(2, 'tuesday').at('23:30');
const inGap = each.march(14).at('2:30');

test.each([
  [() => patchDay.offset('5d'), '03-15T03:30'],
  [() => patchDay.offset({ weeks: 1 }), '03-17T03:30'],
  [() => patchDay.offset('120h'), '03-15T04:30'],
  [() => patchDay.offset('5d').offset('120h'), '03-15T04:30'],
  [() => each.march(15).at('9:00').offset('-2d'), '03-13T14:00'],
  [() => each.march(13).at('2:30').offset('1d'), '03-14T07:00'],
  [() => each.march(13).at('2:30').offset('1d').dst({ gap: 'shift' }), '03-14T07:30'],
  [() => inGap.offset('1d'), '03-15T06:30'],
  [() => inGap.roll('next'), '03-15T06:30'],
  [() => inGap.offset('-1d').roll('previous'), '03-12T07:30'],
  [() => schedule([inGap, each.march(14).at('9:00')]).roll('next'), '03-15T06:30 03-15T13:00'],
  [() => schedule('FREQ=YEARLY;BYMONTH=3;BYMONTHDAY=14;BYHOUR=2;BYMINUTE=30').roll('next'), '03-15T06:30'],
  [() => at('2027-03-13T09:00').roll('next'), '03-15T13:00'],
  [() => schedule(['2027-11-07T05:45Z', '2027-11-07T06:15Z']).offset('1d'), '11-08T06:15 11-08T06:45'],
  [
    () => schedule(['UTC', 'Asia/Tokyo'].map((zone) => each.march(13).at('23:00').zone(zone))).offset('1d'),
    '03-14T14:00 03-14T23:00',
  ],
  [
    () => schedule([each.march(6).at('8:00').zone('Asia/Tokyo'), each.march(6).at('8:00')]).roll('next'),
    '03-07T23:00 03-08T13:00',
  ],
  [() => schedule([each.march(6).at('8:00').holidays('2027-03-08')]).roll('next'), '03-09T13:00'],
  [() => every(12).hours.from('2027-03-13T17:00Z').offset('1d'), '03-14T17:00 03-15T05:00'],
])('%s', (moved, slots) => {
  const expected = expand(slots);
  expect(upcoming(moved(), expected.length, '2027-03-01')).toEqual(expected);
});

const rules = (...lines) => schedule(['DTSTART:20270301T000000', ...lines].join('\n'));
const sundays = (times) => `RRULE:FREQ=WEEKLY;BYDAY=SU;${times}`;
const { sunday } = each;

// On Sunday 14 March the clocks skip from 2:00 to 3:00.
test.each([
  [() => schedule([sunday.at('2:15'), sunday.at('2:30')]), '02:15 02:30'],
  [() => schedule([sunday.at('2:30'), sunday.at('3:00')]), '02:30 03:00'],
  [() => schedule([sunday.at('3:00'), sunday.at('2:30')]), '02:30 03:00'],
  [() => schedule([sunday.at('3:00'), sunday.at('2:30').dst({ gap: 'shift' })]), '02:30 03:00'],
  [() => schedule([sunday.at('3:00'), sunday.at('2:30').except('2027-03-14')]), '03:00'],
  [() => schedule([sunday.at('2:30'), '2027-03-14T07:00Z']), '02:30 03:00'],
  [() => schedule([schedule([sunday.at('2:30'), sunday.at('7:00').zone('UTC')])]), '02:30 03:00'],
  [() => schedule(['2027-03-14T02:30', '2027-03-14T07:10Z', '2027-03-14T09:00']), '02:30 03:10 09:00'],
  [() => each.hour.on('sun').between('3:00', '5:00'), '03:00 04:00 05:00'],
  [() => schedule([schedule('*/30 2-4 * * SUN').between('2:30', '3:30')]), '02:30 03:00 03:30'],
  [() => schedule('*/20 3 * * SUN').only((slot) => slot.getUTCMinutes() > 0), '03:20 03:40'],
  [() => every(1).weeks.from('2027-03-07T02:30'), '02:30'],
  [() => every(1).weeks.from('2027-03-14T02:30'), '02:30'],
  [() => rules(sundays('BYHOUR=9'), sundays('BYHOUR=2,3;BYMINUTE=30')), '02:30 03:30 09:00'],
  [() => rules(sundays('BYHOUR=9'), 'RDATE:20270314T023000', 'RDATE:20270314T071000Z'), '02:30 03:10 09:00'],
  [() => rules(sundays('BYHOUR=2;BYMINUTE=15,45'), 'EXDATE:20270314T021500'), '02:45'],
  [() => rules(sundays('BYHOUR=2;BYMINUTE=15,45'), 'EXDATE:20270314T071500Z'), '02:45'],
])('each time of a day with a gap reaches the next day: %s', (make, times) => {
  for (const moved of [make().offset('1d'), make().roll('next')]) {
    const slots = moved.until('2027-03-15').upcoming(20, '2027-03-15T00:00');
    const shown = slots.map((slot) => DateTime.fromJSDate(slot, { zone: 'America/New_York' }).toFormat('HH:mm'));
    expect(shown.join(' ')).toBe(times);
  }
});

test('a time of day that was last due in a gap is moved as it was written', () => {
  const { scheduler } = setup({ start: '2027-03-14T05:00Z', zone: 'America/New_York' });
  expect(iso(scheduler.at('2:30').roll('next').next())).toBe(expand('03-15T06:30')[0]);
});

test.each([
  ['a gap that it skips', each.day.at('2:30').dst({ gap: 'skip' }), '2027-03-14'],
  ['a gap, for an RRULE', schedule('FREQ=DAILY;BYHOUR=2;BYMINUTE=30'), '2027-03-14'],
  ['a fold, for hourly cron', schedule('30 * * * *'), '2027-11-07'],
  ['a fold that it takes twice', each.day.at('1:30').dst({ fold: 'both' }), '2027-11-07'],
])('a member of a moved union lands by its own rule in %s', (_, member, day) => {
  const slotsOf = (moved) => upcoming(moved.until(`${day}T11:00`), 50, day);
  expect(slotsOf(schedule([each.day.at('noon'), member]).offset('1d'))).toEqual(slotsOf(member));
});

const WITHOUT_SLOTS = [
  ['an RRULE', ({ scheduler }) => scheduler.schedule('FREQ=DAILY;BYHOUR=5').between('6:00', '7:00')],
  ['another zone', ({ scheduler }) => scheduler.each.day.zone('Asia/Tokyo').only(() => false)],
  ['its own rule for gaps', ({ scheduler }) => scheduler.each.day.at('20:00').dst({ gap: 'skip' })],
  ['another rhythm', ({ scheduler }) => scheduler.cron('0 18-20 * * *')],
];

test.each(WITHOUT_SLOTS)('a moved union goes on when a member with %s has no slot', async (_, makeMember) => {
  const context = setup({ start: '2027-03-01T00:00Z' });
  const { scheduler, clock } = context;
  const union = scheduler.schedule([makeMember(context), scheduler.each.day.at('9:00')]).between('0:00', '12:00');
  const moved = [union.offset('1d'), union.roll('next')];
  for (const each of moved) expect(upcoming(each, 2, '2027-03-01')).toEqual(expand('03-01T09:00 03-02T09:00'));
  const jobs = moved.map((each) => each.do(() => {}));
  await clock.advance('4d');
  expect(jobs.map(({ runCount, state }) => `${runCount} ${state}`)).toEqual(['4 scheduled', '4 scheduled']);
});

test.each([
  ['previous', '03-04T09:00 03-05T09:00'],
  ['nearest', '03-04T09:00 03-05T09:00 03-08T09:00'],
  ['next', '03-04T09:00 03-05T09:00 03-08T09:00'],
])('roll(%j) keeps the last slots before a filter runs out', (roll, slots) => {
  const { scheduler } = setup({ start: '2027-03-04T00:00Z' });
  const lastDay = roll === 'previous' ? '2027-03-07' : '2027-03-08';
  const early = scheduler.each.day.at('9:00').only((slot) => iso(slot) < lastDay);
  const expected = expand(slots);
  expect(upcoming(early.roll(roll), expected.length, '2027-03-04')).toEqual(expected);
  const withOthers = scheduler.schedule([early, scheduler.each.december(1).zone('Asia/Tokyo')]).roll(roll);
  expect(upcoming(withOthers, expected.length, '2027-03-04')).toEqual(expected);
});
