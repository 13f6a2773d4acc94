import { EverwhenError, Scheduler } from 'everwhen';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ruleParts, ruleStart, ruleText, stamp } from '../schedule/rules.js';
import { expand, START, thrownBy, upcoming } from '../support.js';

const scheduler = new Scheduler({ zone: 'UTC' });
const BERLIN = 'DTSTART;TZID=Europe/Berlin:20270104T090000';

test.each([
  `${BERLIN}\nRRULE:FREQ=WEEKLY;BYDAY=TH`,
  `${BERLIN}\r\nRRULE:BYDAY=TH;FREQ=WEEKLY;\r\n`,
  `RRULE:FREQ=WEEKLY;BYDAY=TH\n${BERLIN}`,
  `${BERLIN} RRULE:FREQ=WEEKLY;BYDAY=TH`,
  `${BERLIN}\nFREQ=WEEKLY; BYDAY=TH`,
  `${BERLIN} FREQ=WEEKLY;BYDAY=TH`,
  `\ufeff\n    ${BERLIN}\n    RRULE:FREQ=WEEKLY;BYDAY=TH\n  `,
  'DTSTART;TZID=Europe/\r\n Berlin:202701\r\n\t04T090000\r\nRR\r\n ULE:\r\n FREQ=WEEKLY;BYDAY=TH',
  'dtstart;value=date-time;tzid="europe/berlin":20270104t090000\nrrule:freq=weekly;byday=th',
  'DTSTART;X-NOTE=1;TZID=UTC+01:00:20270104T090000\nRRULE:FREQ=WEEKLY;BYDAY=TH',
  'freq=weekly;byday=th;byhour=08',
])('%j is read', (text) => {
  expect(upcoming(scheduler.schedule(text), 2)).toEqual(expand('01-07T08:00 01-14T08:00'));
});

test.each([
  ['RRULE:COUNT=2', 'FREQ is missing', 'RRULE:COUNT=2'],
  ['FREQ=OFTEN', 'FREQ takes', 'FREQ=OFTEN'],
  ['FREQ=DAILY;FREQ=WEEKLY', 'FREQ is given twice', 'FREQ=WEEKLY'],
  ['FREQ=DAILY;COUNT=2;UNTIL=20300101', 'UNTIL cannot', 'UNTIL=20300101'],
  ['FREQ=DAILY;COUNT=0', 'COUNT takes', 'COUNT=0'],
  ['FREQ=DAILY;INTERVAL=1.5', 'INTERVAL takes', 'INTERVAL=1.5'],
  ['FREQ=DAILY;UNTIL=20300230', 'UNTIL takes', 'UNTIL=20300230'],
  ['FREQ=DAILY;BYHOUR=24', 'BYHOUR takes 0 to 23', 'BYHOUR=24'],
  ['FREQ=DAILY;BYHOUR=1 2', 'BYHOUR takes', 'BYHOUR=1 2'],
  ['FREQ=DAILY;BYMONTH=-1', 'BYMONTH takes', 'BYMONTH=-1'],
  ['FREQ=DAILY;BYMONTHDAY=0', 'BYMONTHDAY takes', 'BYMONTHDAY=0'],
  ['FREQ=DAILY;BYDAY=MO,', 'BYDAY takes', 'BYDAY=MO,'],
  ['FREQ=DAILY;BYDAY=1MO', 'BYDAY can have numbers only', 'BYDAY=1MO'],
  ['FREQ=YEARLY;BYWEEKNO=1;BYDAY=1MO', 'BYDAY can have numbers only', 'BYDAY=1MO'],
  ['FREQ=MONTHLY;BYWEEKNO=1', 'BYWEEKNO needs', 'BYWEEKNO=1'],
  ['FREQ=WEEKLY;BYMONTHDAY=1', 'BYMONTHDAY cannot', 'BYMONTHDAY=1'],
  ['FREQ=DAILY;BYYEARDAY=1', 'BYYEARDAY cannot', 'BYYEARDAY=1'],
  ['FREQ=DAILY;BYSETPOS=1', 'BYSETPOS needs', 'BYSETPOS=1'],
  ['FREQ=DAILY;WKST=MON', 'WKST takes', 'WKST=MON'],
  ['FREQ=DAILY;BYHOURS=1', 'the nearest is BYHOUR', 'BYHOURS=1'],
  ['RRULE:RSCALE=HEBREW;FREQ=YEARLY', 'RSCALE is not supported', 'RSCALE=HEBREW'],
  ['FREQ=DAILY;DTSTART=20300101', 'DTSTART is no part of a rule', 'DTSTART=20300101'],
  ['RRULE:FREQ=DAILY\nEXRULE:FREQ=WEEKLY', 'EXRULE is not supported', 'EXRULE:FREQ=WEEKLY'],
  ['BEGIN:VEVENT\nRRULE:FREQ=DAILY', '"BEGIN" is none of', 'BEGIN:VEVENT'],
  ['DTSTART;VALUE=DATE:20300101\nRRULE:FREQ=DAILY;BYHOUR=9', 'BYHOUR needs a DTSTART with a time', 'BYHOUR=9'],
  ['DTSTART:20300101\nDTSTART:20300102', 'DTSTART is given twice', 'DTSTART:20300102'],
  ['DTSTART:2030-01-01', 'DTSTART takes', '2030-01-01'],
  ['DTSTART:18991231', 'from 1900 on', '18991231'],
  ['DTSTART;TZ=Asia/Tokyo:20300101T000000', 'takes TZID and VALUE', 'TZ=Asia/Tokyo'],
  ['DTSTART;TZID=Tokyo Standard Time:20300101T000000', 'IANA name', 'Tokyo Standard Time'],
  ['DTSTART;TZID=Asia/Tokyo:20300101T000000Z', 'both TZID and', '20300101T000000Z'],
  ['RRULE:FREQ=DAILY\nEXDATE;VALUE=DATE:20300101T000000', 'says VALUE=DATE', '20300101T000000'],
  ['EXDATE:20300101', 'needs an RRULE', 'EXDATE:20300101'],
])('%j is refused', (text, message, marked) => {
  const { code, position, message: said } = thrownBy(() => scheduler.schedule(text));
  expect([code, text.slice(position.start, position.end)]).toEqual(['INVALID_RRULE', marked]);
  expect(said).toMatch(message);
});

test('text may hold thousands of dates, up to its limits', () => {
  const dates = Array.from({ length: 5000 }, (_, day) => stamp(Date.UTC(2027, 0, 7 + day))).join();
  expect(upcoming(scheduler.schedule(`RRULE:FREQ=DAILY\nEXDATE:${dates}`), 1)).toEqual(expand('2040-09-15T00:00'));
  expect(thrownBy(() => scheduler.schedule(`RDATE:${dates},${dates}`)).message).toMatch('100,000 characters');
  expect(thrownBy(() => scheduler.schedule('RRULE:FREQ=DAILY\n'.repeat(11))).message).toMatch('10 RRULE lines');
});

test('cron() points to schedule()', () => {
  expect(thrownBy(() => scheduler.cron('FREQ=DAILY')).message).toMatch('an RRULE, which schedule() reads');
});

test.each([
  ['FREQ=DAILY;BYHOUR=9', 'every day at 09:00'],
  ['FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR;BYHOUR=9;BYMINUTE=30', 'every weekday at 09:30'],
  ['FREQ=MONTHLY;BYDAY=-1FR;BYHOUR=17', 'on the last Friday of every month at 17:00'],
  ['FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1', 'on the last weekday of every month at midnight'],
  ['FREQ=WEEKLY;INTERVAL=2;BYDAY=TU', 'every 2 weeks on Tuesdays at midnight, counted from the day it starts'],
  [
    `${BERLIN}\nRRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,TH`,
    'every 2 weeks on Tuesdays and Thursdays at 09:00, starting 5 January 2027, in Europe/Berlin',
  ],
  [
    'DTSTART:20270104T090000\nRRULE:FREQ=DAILY;COUNT=10',
    'every day at 09:00, starting 4 January 2027, until 13 January 2027, 10 times',
  ],
  ['FREQ=HOURLY;INTERVAL=5', 'every 5 hours of wall time, counted from the day it starts'],
  [
    'DTSTART:20270104\nRRULE:BYYEARDAY=100;FREQ=YEARLY\nRDATE:20270105T090000',
    'by the rule FREQ=YEARLY;BYYEARDAY=100, counted from 4 January 2027, as well as on 5 January 2027 at 09:00',
  ],
])('%j is described', (text, description) => {
  expect(scheduler.schedule(text).describe()).toBe(description);
});

test('a description reads back to the same slots, or is refused', () => {
  const newYork = new Scheduler({ zone: 'America/New_York' });
  const starts = fc.option(
    ruleStart.map((start) => `DTSTART:${stamp(start)}\n`),
    { nil: '', freq: 4 },
  );
  const extras = fc.constantFrom(
    '',
    '',
    '',
    '\nEXDATE:20270108,20270111T090000',
    '\nEXDATE:20270112',
    '\nRDATE:20270109',
  );
  const steps = fc.constantFrom(
    (same) => same,
    (same) => same,
    (rule) => rule.offset('-3d'),
    (rule) => rule.on('mon'),
  );
  let readBack = 0;
  const property = fc.property(starts, ruleParts, extras, steps, (start, parts, extra, step) => {
    const schedule = step(newYork.schedule(`${start}RRULE:${ruleText(parts)}${extra}`));
    const description = schedule.describe();
    const again = newYork.validate(description);
    if (!again.ok) return;
    for (const from of [START, '2023-01-01', '2027-03-14T00:00', '2027-11-07T00:00'])
      expect(upcoming(newYork.schedule(description), 12, from), description).toEqual(upcoming(schedule, 12, from));
    readBack++;
  });
  fc.assert(property, { seed: 5545, numRuns: 1500 });
  expect(readBack).toBeGreaterThan(150);
});

test('mangled text gives a schedule or a coded error', () => {
  const pieces = [
    '',
    ';',
    ':',
    '=',
    ',',
    '-',
    '0',
    '9999',
    '\n',
    '\n ',
    ' ',
    'Z',
    'T',
    '"',
    '\0',
    'é',
    'BYDAY',
    'RRULE:',
  ];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(6), fc.constantFrom(...pieces)), { minLength: 1, maxLength: 3 });
  const outcomes = new Set();
  const property = fc.property(ruleParts, edits, (parts, changes) => {
    const text = changes.reduce(
      (edited, [at, length, piece]) =>
        edited.slice(0, at % edited.length) + piece + edited.slice((at % edited.length) + length),
      `${BERLIN}\nRRULE:${ruleText(parts)}\nEXDATE:20270105T080000Z`,
    );
    try {
      const schedule = scheduler.schedule(text);
      expect(schedule.describe()).not.toMatch(/undefined|NaN|Infinity/);
      expect(schedule.upcoming(2, START).every((slot) => slot > new Date(START))).toBe(true);
      outcomes.add('read');
    } catch (error) {
      if (!(error instanceof EverwhenError)) throw error;
      expect(error.position.end).toBeLessThanOrEqual(text.length);
      outcomes.add(error.code);
    }
  });
  fc.assert(property, { seed: 5545, numRuns: 3000 });
  expect([...outcomes].sort()).toEqual(['INVALID_RRULE', 'read']);
});
