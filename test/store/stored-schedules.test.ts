import { Scheduler } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';
import { TestClock } from 'everwhen/testing';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expand, iso } from '../support.js';
import { anySchedule, everydayCron } from '../text/sources.js';
import { all, setupStore } from './support.js';

const SLOTS = 8;
const starts = fc.constantFrom('2027-03-14T05:50Z', '2027-11-07T04:50Z', '2027-10-02T14:07:30Z', '2027-01-31T15:00Z');
const SENDER = { zone: 'America/New_York', location: { lat: 40.7, lon: -74 } };

/** The first slots that are run, or the code of the error that there is instead. */
async function outcomeOf(source, start, begin) {
  const clock = new TestClock(start);
  const slots = [];
  const shared = {
    clock,
    random: () => 0.5,
    logger: { warn() {}, error() {} },
    store: sqliteStore(':memory:', { lease: '3650d' }),
  };
  const [sender, runner] = [
    new Scheduler({ ...shared, ...SENDER }),
    new Scheduler({ ...shared, zone: 'Asia/Kathmandu' }),
  ];
  const record = ({ scheduledAt }) => void slots.push([scheduledAt, clock.now()]);
  runner.define('handler', record);
  await runner.ready();
  try {
    const nextRun = await begin(new Function('s', `return ${source}`)(sender).id('key'), record, sender);
    for (let next = await nextRun(); next && slots.length < SLOTS; next = await nextRun()) {
      await runner.pause().start().ready();
      await clock.advance(Math.max(0, next - clock.now()));
    }
    return slots.slice(0, SLOTS);
  } catch (error) {
    if (!error.code) throw error;
    return error.code;
  } finally {
    await Promise.all([sender.stop(), runner.stop()]);
  }
}

function locally(schedule, record) {
  const job = schedule.do(record);
  return () => job.nextRun;
}

async function throughTheStore(schedule, _, sender) {
  await schedule.send('handler');
  return async () => (await all(sender.sent()))[0]?.nextRun;
}

test('every schedule that can be sent gives the same slots after a trip through the store', async () => {
  let compared = 0;
  const property = fc.asyncProperty(
    fc.oneof({ weight: 5, arbitrary: anySchedule }, everydayCron),
    starts,
    async (source, start) => {
      const [local, stored] = [
        await outcomeOf(source, start, locally),
        await outcomeOf(source, start, throughTheStore),
      ];
      fc.pre(stored !== 'NOT_DURABLE');
      // A job without a slot only warns, while a send that would never run is refused.
      expect(stored).toEqual(local.length === 0 ? 'NO_SLOT_FOUND' : local);
      compared += Number(Array.isArray(stored));
    },
  );
  await fc.assert(property, { seed: 11, numRuns: 150 });
  expect(compared).toBeGreaterThan(90);
});

test.each([
  [
    'DTSTART;TZID=Asia/Tokyo:20261221T090000\nRRULE:FREQ=WEEKLY;INTERVAL=2;COUNT=5\nEXDATE:20270201',
    '01-18T00:00 02-15T00:00',
  ],
  ['FREQ=DAILY;INTERVAL=3;COUNT=3;BYHOUR=12', '01-06T17:00 01-09T17:00 01-12T17:00'],
])('the rule %j is followed by another replica', async (rule, slots) => {
  const outcome = await outcomeOf(`s.schedule(${JSON.stringify(rule)})`, '2027-01-06T10:07Z', throughTheStore);
  expect(outcome.map(([slot]) => iso(slot))).toEqual(expand(slots));
});

test(`a sent schedule takes its sender's holidays along`, async () => {
  const { scheduler, replica, clock, record, slots } = setupStore();
  scheduler.define('handler', record);
  await replica({ holidays: ['2027-01-07'] }).each.workday.send('handler');
  await clock.advance('5d');
  expect(slots).toEqual(expand('01-08T00:00 01-11T00:00'));
});

test(`a function for holidays cannot be sent, and stops only schedules that heed it`, async () => {
  const sender = setupStore().replica({ holidays: () => false });
  await expect(async () => sender.each.workday.send('handler')).rejects.toMatchObject({ code: 'NOT_DURABLE' });
  await sender.each.weekday.send('handler');
  await sender.each.workday.holidays('2027-01-07').send('handler');
  expect(await all(sender.sent())).toHaveLength(2);
});
