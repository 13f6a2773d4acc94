import { Scheduler } from 'everwhen';
import fc from 'fast-check';
import { RRuleTemporal } from 'rrule-temporal';
import { describe, expect, test } from 'vitest';
import { expand, iso, setup, thrownBy, upcoming } from '../support.js';
import { ruleParts, ruleStart, ruleText, scanRule, stamp } from './rules.js';

const DAY = 86_400_000;
const scheduler = new Scheduler({ zone: 'UTC' });
const newYork = new Scheduler({ zone: 'America/New_York' });
const startingAt = (start, rule) => `DTSTART:${start}\nRRULE:${rule}`;

test.each([
  ['20270104T090000', 'FREQ=WEEKLY;INTERVAL=2;BYDAY=MO,FR', '01-08T09:00 01-18T09:00 01-22T09:00'],
  ['20270103T090000', 'FREQ=WEEKLY;INTERVAL=2;BYDAY=SU,FR;WKST=SU', '01-08T09:00 01-17T09:00 01-22T09:00'],
  ['20270103T090000', 'FREQ=WEEKLY;INTERVAL=2;BYDAY=SU,FR', '01-15T09:00 01-17T09:00 01-29T09:00'],
  ['20261231T080000', 'FREQ=MONTHLY', '01-31T08:00 03-31T08:00 05-31T08:00'],
  ['20270101T170000', 'FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1', '01-29T17:00 02-26T17:00 03-31T17:00'],
  ['20270101T000000', 'FREQ=MONTHLY;BYDAY=1MO,SU;BYMONTHDAY=1,2,3,4,5,6,7', '02-01T00:00 02-07T00:00 03-01T00:00'],
  ['20270101T000000', 'FREQ=YEARLY;BYYEARDAY=-1,60', '03-01T00:00 12-31T00:00 2028-02-29T00:00'],
  ['20270101T000000', 'FREQ=YEARLY;BYDAY=-1FR,10MO', '03-08T00:00 12-31T00:00 2028-03-06T00:00'],
  ['20270105T000000', 'FREQ=YEARLY;BYWEEKNO=10', '03-09T00:00 2028-03-07T00:00'],
  ['20241230T000000', 'FREQ=YEARLY;INTERVAL=4;BYWEEKNO=1;BYDAY=MO', '2029-01-01T00:00 2033-01-03T00:00'],
  ['20270106T000010', 'FREQ=SECONDLY;INTERVAL=25;BYMINUTE=8', '01-06T10:08:05 01-06T10:08:30 01-06T10:08:55'],
  ['20270106T000000', 'FREQ=MINUTELY;BYSECOND=60,30', '01-06T10:07:30 01-06T10:08:30'],
])('from %s, %s', (start, rule, slots) => {
  const expected = expand(slots);
  expect(upcoming(scheduler.schedule(startingAt(start, rule)), expected.length)).toEqual(expected);
});

describe('ends', () => {
  const all = (text, owner = scheduler) => upcoming(owner.schedule(text), 9);

  test('COUNT counts from DTSTART, which is no slot unless it matches', () => {
    expect(all(startingAt('20270104T090000', 'FREQ=DAILY;COUNT=5'))).toEqual(expand('01-07T09:00 01-08T09:00'));
    expect(all(startingAt('20270107T090000', 'FREQ=WEEKLY;BYDAY=MO;COUNT=1'))).toEqual(expand('01-11T09:00'));
  });

  test.each([
    ['20270108', '01-06T14:00 01-07T14:00 01-08T14:00'],
    ['20270108T090000', '01-06T14:00 01-07T14:00 01-08T14:00'],
    ['20270108T090000Z', '01-06T14:00 01-07T14:00'],
  ])('UNTIL=%s', (until, slots) => {
    expect(all(startingAt('20270101T090000', `FREQ=DAILY;UNTIL=${until}`), newYork)).toEqual(expand(slots));
  });

  test('EXDATE takes slots that COUNT has counted, and a bare date takes its whole day', () => {
    const rule = startingAt('20270107T090000', 'FREQ=DAILY;BYHOUR=9,18;COUNT=6');
    expect(all(`${rule}\nEXDATE:20270107T180000\nEXDATE;VALUE=DATE:20270108`)).toEqual(
      expand('01-07T09:00 01-09T09:00 01-09T18:00'),
    );
  });

  test('RDATE adds slots in any zone, and those that land together become one', () => {
    const dates = 'RDATE;TZID=Asia/Tokyo:20270107T180000,20270201T090000\nRDATE;VALUE=PERIOD:20270301T000000Z/PT1H';
    expect(all(`${startingAt('20270107T090000', 'FREQ=DAILY;COUNT=1')}\n${dates}`)).toEqual(
      expand('01-07T09:00 02-01T00:00 03-01T00:00'),
    );
    expect(all('DTSTART:20270107T090000\nRDATE:20270109T090000')).toEqual(expand('01-07T09:00 01-09T09:00'));
  });
});

describe('clock changes', () => {
  const daily = newYork.schedule('FREQ=DAILY;BYHOUR=1,2;BYMINUTE=30');

  test('a skipped time moves by the gap and a repeated one runs once, unless dst() says otherwise', () => {
    expect(upcoming(daily, 2, '2027-03-14T00:00')).toEqual(expand('03-14T06:30 03-14T07:30'));
    expect(upcoming(daily, 2, '2027-11-07T00:00')).toEqual(expand('11-07T05:30 11-07T07:30'));
    expect(upcoming(daily.dst({ fold: 'both' }), 2, '2027-11-07T00:00')).toEqual(expand('11-07T05:30 11-07T06:30'));
  });

  test('an EXDATE in the gap takes the slot that stands for it', () => {
    const text = 'DTSTART;TZID=America/New_York:20270313T023000\nRRULE:FREQ=DAILY;COUNT=3\nEXDATE:20270314T023000';
    expect(upcoming(scheduler.schedule(text), 9)).toEqual(expand('03-13T07:30 03-15T06:30'));
  });

  test('a DTSTART in UTC keeps the rule in UTC', () => {
    const weekly = newYork.schedule(startingAt('20270308T140000Z', 'FREQ=WEEKLY'));
    expect(upcoming(weekly, 2)).toEqual(expand('03-08T14:00 03-15T14:00'));
  });
});

describe('without DTSTART', () => {
  test('the rule starts at midnight on the day of do(), and its job keeps that start', async () => {
    const { scheduler, clock, slots, record } = setup();
    const job = scheduler.schedule('FREQ=DAILY;INTERVAL=3;BYHOUR=9,12;COUNT=4').do(record);
    await clock.advance('1d');
    job.reschedule(job.schedule.jitter(null));
    await clock.advance('30d');
    expect(slots).toEqual(expand('01-06T12:00 01-09T09:00 01-09T12:00'));
    expect(job.state).toBe('finished');
  });

  test('from() names that day instead', () => {
    const weekly = scheduler.schedule('FREQ=WEEKLY;INTERVAL=2;BYHOUR=9').from('2026-12-28');
    expect(upcoming(weekly, 2)).toEqual(expand('01-11T09:00 01-25T09:00'));
    expect(iso(weekly.previous('2027-01-06'))).toBe('2026-12-28T09:00Z');
  });
});

test('modifiers apply to the slots of a rule', () => {
  const rule = scheduler.schedule('FREQ=MONTHLY;BYMONTHDAY=15;BYHOUR=9');
  expect(upcoming(rule.inMonths('apr', 'may').offset('1h').roll('previous'), 2)).toEqual(
    expand('04-15T10:00 05-14T10:00'),
  );
});

test('a rule can refill a quota only if it has no end', () => {
  const quota = (text) => scheduler.queue(text, { rate: { limit: 1, per: scheduler.schedule(text) } });
  expect(quota('FREQ=DAILY').rate.limit).toBe(1);
  expect(thrownBy(() => quota('FREQ=DAILY;COUNT=900')).message).toMatch('without an end');
});

describe('extreme rules are answered', () => {
  test.each([
    ['19000101T000000', 'FREQ=SECONDLY', '01-06T10:07:01'],
    ['19000101T000000', 'FREQ=SECONDLY;COUNT=99999999999999999999', '01-06T10:07:01'],
    ['19000101T000000', 'FREQ=SECONDLY;COUNT=4008218822', '01-06T10:07:01'],
    ['19000101T000000', 'FREQ=SECONDLY;COUNT=4008218821', ''],
    ['19000101T000000', 'FREQ=YEARLY;INTERVAL=99999999999999999999', ''],
    ['19000101T000000', 'FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30', ''],
    ['19000101T000000', 'FREQ=SECONDLY;BYMONTH=2;BYMONTHDAY=30;COUNT=5', ''],
    ['19000101T000000', 'FREQ=SECONDLY;INTERVAL=2;BYSECOND=1', ''],
    ['19000101T000000', 'FREQ=SECONDLY;BYMINUTE=1;BYSETPOS=2', ''],
    ['19000101T000000', 'FREQ=DAILY;INTERVAL=7;BYDAY=TU', ''],
    ['19010101T000000', 'FREQ=YEARLY;INTERVAL=4;BYMONTH=2;BYMONTHDAY=29', ''],
    ['19000101T000000', 'FREQ=WEEKLY;BYDAY=MO;BYSETPOS=2', ''],
    ['19000101T000000', 'FREQ=YEARLY;INTERVAL=100;BYMONTH=2;BYMONTHDAY=29', '2400-02-29T00:00'],
  ])('from %s, %s', (start, rule, slot) => {
    expect(upcoming(scheduler.schedule(startingAt(start, rule)), 1)).toEqual(expand(slot));
  });
});

test('random rules have the slots that a scan of each day finds, from their start and from the middle', () => {
  let compared = 0;
  const property = fc.property(ruleParts, ruleStart, (parts, start) => {
    const days = { MINUTELY: 3, HOURLY: 40, YEARLY: 3000 }[parts.FREQ] ?? 500;
    const expected = scanRule(parts, start, days).slice(0, 30);
    const text = startingAt(stamp(start), ruleText(parts));
    const slotsAfter = (after, count) =>
      scheduler
        .schedule(text)
        .until(start + days * DAY - 1)
        .upcoming(count, after)
        .map(Number);
    const half = expected.length >> 1;
    if (half > 0) expect(slotsAfter(expected[half - 1], expected.length - half), text).toEqual(expected.slice(half));
    expect(slotsAfter(start - DAY, 30), text).toEqual(expected);
    compared += expected.length;
  });
  fc.assert(property, { seed: 5545, numRuns: 500 });
  expect(compared).toBeGreaterThan(4000);
});

/** The RFC leaves open which year a week around New Year counts for. rrule-temporal also ignores dates beside BYWEEKNO. */
function isComparable({ INTERVAL, BYWEEKNO, BYSETPOS, BYMONTHDAY, BYYEARDAY }) {
  return !(BYWEEKNO && (INTERVAL || BYSETPOS || BYMONTHDAY || BYYEARDAY));
}

test('random rules have the slots that rrule-temporal gives', () => {
  let compared = 0;
  const zones = fc.constantFrom('America/New_York', 'Europe/Berlin', 'Australia/Sydney', 'Asia/Kolkata');
  const property = fc.property(ruleParts.filter(isComparable), ruleStart, zones, (parts, start, someZone) => {
    // The RFC does not say whether steps shorter than a day are wall time or elapsed time.
    const zone = /HOUR|MINUTE/.test(parts.FREQ) ? 'Asia/Kolkata' : someZone;
    const text = `DTSTART;TZID=${zone}:${stamp(start)}\nRRULE:${ruleText(parts)}`;
    const ours = scheduler
      .schedule(text)
      .upcoming(8, start - 2 * DAY)
      .map(Number);
    // The other library goes through every period, and gives up on a rare rule.
    fc.pre(ours.length > 0 && ours.at(-1) - start < ({ MINUTELY: 5, HOURLY: 90 }[parts.FREQ] ?? 4000) * DAY);
    const theirs = new RRuleTemporal({ rruleString: text }).all((_, index) => index < 8);
    expect(ours.map(iso), text).toEqual(theirs.map(({ epochMilliseconds }) => iso(epochMilliseconds)));
    compared += ours.length;
  });
  fc.assert(property, { seed: 5545, numRuns: 300 });
  expect(compared).toBeGreaterThan(1500);
});
