// booker (nvms), whose schedules are English, as docs/4-migration.md maps it.

import { schedule, scheduled } from 'everwhen';
import { expect, test, vi } from 'vitest';
import { expand, setup, thrownBy, upcoming } from '../support.js';
import { expectRuns } from './support.js';

test.each([
  ['every 15 minutes', '01-06T10:22 01-06T10:37'],
  ['every 15 minutes starting now', '01-06T10:07 01-06T10:22'],
  ['every 15 minutes in 1 hour', '01-06T11:07 01-06T11:22'],
  ['every 12 hours at 12:00', '01-06T12:00 01-07T00:00'],
  ['at 14:00', '01-06T14:00'],
  ['in 3 days 5 minutes', '01-09T10:12'],
  ['in 30 minutes at 12:00', '01-06T12:30'],
  ['do this every 1 hr, and 30 minutes', '01-06T11:37 01-06T13:07'],
])('"%s"', (phrase, times) => expectRuns(phrase, times));

const orders = (clauses) =>
  clauses.length < 2
    ? clauses
    : clauses.flatMap((first) =>
        orders(clauses.filter((clause) => clause !== first)).map((rest) => `${first} ${rest}`),
      );

const phrases = orders(['every 1 day', 'at 12:00', 'in 7 days', 'until 01-14-2027']);
// A time right after the last day could be that of the end.
const isAmbiguous = (phrase) => phrase.includes('2027 at');

test.each(phrases.filter((phrase) => !isAmbiguous(phrase)))('any order: "%s"', async (phrase) => {
  const { scheduler, clock, record, walls } = setup();
  scheduler.schedule(phrase).do(record);
  await clock.advance('30d');
  expect(walls).toEqual(expand('01-13T12:00 01-14T12:00'));
});

test.each(['every 5 minutes banana', 'every day until 01-02-2030', ...phrases.filter(isAmbiguous)])(
  '"%s" is refused',
  (phrase) => {
    expect(thrownBy(() => schedule(phrase)).code).toBe('INVALID_PHRASE');
  },
);

test('under an interval of hours, a time right after the last day is that of the end', () => {
  const { scheduler } = setup();
  const slotsOf = (phrase) => upcoming(scheduler.schedule(phrase), 9);
  expect(slotsOf('every 12 hours at 12:00 until 2027-01-07')).toEqual(expand('01-06T12:00 01-07T00:00 01-07T12:00'));
  expect(slotsOf('every 12 hours until 2027-01-07 at 12:00')).toEqual(expand('01-06T22:07 01-07T10:07'));
});

test('dateOrder settles an ambiguous date', () =>
  expectRuns('at 9:00 on 02-01-2027', '02-01T09:00', { dateOrder: 'mdy' }));

test('a phrase is adjusted before use', () => expectRuns(schedule('at 14:00').offset('10m'), '01-06T14:10'));

test('a decorator takes a phrase', async () => {
  const { scheduler, clock, record, seconds } = setup();
  class Backups {
    @scheduled('every 2 seconds')
    save() {
      record();
    }
  }
  scheduler.register(new Backups());
  await clock.advance('4s');
  expect(seconds).toEqual([2, 4]);
});

test('labels, a status line for each task, and cancelling by label or all', () => {
  const { scheduler } = setup();
  for (const label of ['mail', 'mail', 'backup'])
    scheduler
      .schedule('every 1 hr')
      .tag(label)
      .do(() => {});
  scheduler.tagged('mail').cancel();
  expect(scheduler.jobs().map(String)).toEqual([
    'job [backup] (every hour): scheduled, next at 2027-01-06T11:07:00.000Z, 0 runs',
  ]);
  scheduler.cancelAll();
  expect(scheduler.size).toBe(0);
});

test.each([false, true])('only a daemon lets the process end (unref: %s)', async (unref) => {
  const { scheduler, clock } = setup({ unref });
  const setTimer = vi.spyOn(clock, 'setTimer');
  scheduler.schedule('every 1 hr').do(() => {});
  await clock.advance(0);
  expect(setTimer.mock.lastCall[2].keepAlive).toBe(!unref);
});
