// What happens when a durable job changes hands, or schedule, at an awkward moment.

import { expect, test } from 'vitest';
import { distant, durably, setupStore } from './support.js';

test.each(['stop', 'pause'])('%s() between a slot and its start hands the slot on', async (call) => {
  const { clock, scheduler, replica, record, seconds } = setupStore();
  let answer = null;
  durably(scheduler.every.minute)
    .guard(() => new Promise((resolve) => (answer = resolve)))
    .do(record);
  await clock.advance('61s');
  durably(replica().every.minute).do(record);
  scheduler[call]();
  answer(true);
  await clock.advance('2m');
  expect(seconds).toEqual([61, 120, 180]);
});

test('a one-shot that has moved itself does not run again where it is still declared', async () => {
  const { clock, scheduler, replica, record, slots } = setupStore();
  const declare = (each) =>
    durably(each.at('2027-01-06T10:08')).do((run) => {
      record(run);
      run.job.reschedule(each.at('2027-01-07T10:08'));
    });
  declare(scheduler);
  await clock.advance('61s');
  await scheduler.stop();
  declare(replica());
  await clock.advance('1m');
  expect(slots).toEqual(['2027-01-06T10:08Z']);
});

test('the slots of a new schedule that come during a run of the old one are not lost', async () => {
  const { clock, scheduler, replica, record, taking, seconds } = setupStore();
  durably(scheduler.every.hour).do(taking('10m'));
  await clock.advance('61m');
  durably(replica().after('2m')).do(record);
  await clock.advance('30m');
  expect(seconds).toEqual([3600, expect.closeTo(4200, -2)]);
});

test('slots that pass while a paused process finishes a run are missed, and do not come in a burst', async () => {
  const { clock, scheduler, replica, record, taking, seconds } = setupStore();
  durably(scheduler.every(10).seconds).do(taking('65s'));
  await clock.advance('11s');
  durably(replica().every(10).seconds).do(record);
  scheduler.pause();
  await clock.advance('100s');
  expect(seconds.filter((second) => second > 10 && second <= 101).length).toBeLessThanOrEqual(4);
});

test('slots that pass while the store is silent follow the misfire policy, also during a run', async () => {
  const { clock, store, replica, taking, seconds } = setupStore();
  let silence = null;
  const scheduler = replica({ store: distant(store, () => silence) });
  durably(scheduler.every(2).seconds).overlap('allow').do(taking('1h'));
  await clock.advance('3s');
  silence = new Promise((resolve) => clock.setTimer(resolve, 20_000));
  await clock.advance('22s');
  expect(seconds).toEqual([2, 23, 23, 24]);
});

test('a run that ended here is not repeated because its lease had run out', async () => {
  const { clock, store, replica, record, seconds } = setupStore();
  let silence = null;
  const scheduler = replica({ store: distant(store, () => silence) });
  const run = () => {
    record();
    silence = new Promise((resolve) => clock.setTimer(resolve, 40_000));
  };
  durably(scheduler.after('1s')).do(run);
  await clock.advance('2s');
  // Another process takes the lease, and dies before it gets anywhere.
  const other = replica({
    store: distant(store, () => other.get('job')?.state === 'running' && new Promise(() => {})),
  });
  durably(other.after('1s')).do(record);
  await clock.advance('35s');
  other.crash();
  await clock.advance('3m');
  expect([seconds, scheduler.has('job')]).toEqual([[1], false]);
});

test('the same wait starts afresh by reschedule(), by replacing it, and from its own last run', async () => {
  const { clock, scheduler, record, seconds } = setupStore();
  const start = (ifExists) =>
    scheduler
      .after('1m')
      .id('job', { ifExists })
      .durable()
      .do(() => {
        record();
        if (seconds.length < 3) start('throw');
      });
  const job = start('throw');
  await clock.advance('40s');
  job.reschedule(scheduler.after('1m'));
  await clock.advance('40s');
  start('replace');
  await clock.advance('10m');
  expect(seconds).toEqual([140, 200, 260]);
});

test('a sent run waits for the slot of another process, and is over when a newer run cancels it', async () => {
  const { clock, scheduler, replica, taking, seconds } = setupStore();
  durably(scheduler.every.hour).do(taking('10m'));
  await clock.advance('61m');
  const other = replica();
  durably(other.every.hour).do(taking('10m'));
  await other.after(0).send('job');
  await clock.advance('20m');
  expect(seconds).toEqual([3600, 4200]);

  const keys = [];
  const job = scheduler.every.minute.id('hasty').durable().overlap('cancel');
  job.do(({ key, payload, sleep }) => payload && keys.push(key) && sleep('1h'));
  const key = await scheduler.after(0).send('hasty', true);
  await clock.advance('5m');
  expect(keys).toEqual([key]);
});

test('an instant that had passed before the store ever knew of it is warned of', async () => {
  const { clock, scheduler, record, logged } = setupStore();
  durably(scheduler.at('2027-01-01')).do(record);
  await clock.advance('1m');
  expect(logged()).toMatchObject([{ message: expect.stringContaining('has no slot left') }]);
});

test('a wait that replaces itself runs again after it has finished', async () => {
  const { clock, scheduler, record, seconds } = setupStore();
  for (let round = 0; round < 2; round++) {
    scheduler.after('1m').id('flush', { ifExists: 'replace' }).durable().do(record);
    await clock.advance('5m');
  }
  expect(seconds).toEqual([60, 360]);
});

test('after suspend(), the next slot does not wait for a poll', async () => {
  const { clock, scheduler, record, seconds } = setupStore();
  const job = durably(scheduler.every(5).seconds).do(record);
  await clock.advance('4s');
  void job.suspend(() => new Promise((resolve) => clock.setTimer(resolve, 3000)));
  await clock.advance('12s');
  expect(seconds).toEqual([7, 10, 15]);
});

test('an old schedule does not return because the new one has had its last run', async () => {
  const { clock, scheduler, replica, record, slots } = setupStore();
  durably(scheduler.at('2027-01-06T12:00')).do(record);
  await clock.advance('1m');
  durably(replica().at('2027-01-06T11:00')).do(record);
  await clock.advance('3h');
  expect(slots).toEqual(['2027-01-06T11:00Z']);
});

test('a slot is stored before its run starts, so that no misfire policy can drop its repeat', async () => {
  const { clock, replica, taking, slots } = setupStore();
  const declare = (scheduler) => durably(scheduler.every.hour).misfire('skip').do(taking('1m'));
  const first = replica();
  declare(first);
  await clock.advance('3601s');
  first.crash();
  await clock.advance('5m');
  declare(replica());
  await clock.advance('5m');
  expect(slots).toEqual(['2027-01-06T11:07Z', '2027-01-06T11:07Z']);
});

test('the slots that come while a process connects are not missed', async () => {
  const { clock, store, replica, record, slots } = setupStore();
  const connected = new Promise((resolve) => clock.setTimer(resolve, 350));
  const scheduler = replica({ store: distant(store, () => connected) });
  durably(scheduler.every('100ms')).do(record);
  await clock.advance('450ms');
  expect(slots).toHaveLength(4);
});
