// What a claim owns, and what becomes of its runs when their key is changed or its lease is lost.

import { Scheduler } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';
import { describe, expect, test } from 'vitest';
import { createDice } from '../simulation/dice.js';
import { fail, hang, iso, setup } from '../support.js';
import { all, distant, durably, setupStore } from './support.js';

const REPLACE = { ifExists: 'replace' };

test.each(['a retry', 'a sent run'])(
  'a job that loses its lease with %s behind its catch-up carries on',
  async (kind) => {
    const { clock, scheduler, replica } = setupStore();
    const slots = [];
    const declare = (each) =>
      durably(each.each.minute)
        .misfire('all')
        .retry({ retries: 1, delay: '2m' })
        .do(async ({ scheduledAt, attempt, sleep }) => {
          if (slots.push(iso(scheduledAt)) === 1 && attempt === 1 && kind === 'a retry') throw new Error('down');
          await sleep('10s');
        });
    declare(scheduler);
    await clock.advance('90s');
    await scheduler.stop();
    await clock.advance('5m');
    const first = replica();
    declare(first);
    await clock.advance('1s');
    if (kind === 'a sent run') await first.after(0).send('job');
    await clock.advance('14s');
    const goOn = first.crash();
    const second = replica();
    declare(second);
    await clock.advance('40s');
    goOn();
    await clock.advance('1s');
    await second.stop();
    await clock.advance('10m');
    expect([slots.at(-1), first.health().ok, await all(first.sent())]).toEqual(['2027-01-06T10:24Z', true, []]);
  },
);

test('a slot that waits for its retry counts as a run, as it does without a store', async () => {
  const counts = [];
  for (const isDurable of [false, true]) {
    const { clock, scheduler, collect } = setupStore({ start: '2030-01-01', logger: { warn() {}, error() {} } });
    collect('error');
    let calls = 0;
    const failing = scheduler.each.minute.retry({ retries: 10, delay: '5m', factor: 1 }).id('job');
    failing.durable(isDurable).do(() => ++calls && Promise.reject(new Error('down')));
    await clock.advance('1h');
    counts.push(calls);
  }
  expect(counts).toEqual([13, 13]);
});

test.each(['skip', 'cancel'])('a sent run goes ahead of a retry under %s, which then waits for it', async (overlap) => {
  const { clock, scheduler } = setupStore();
  const runs = [];
  durably(scheduler.after('1m'))
    .overlap(overlap)
    .retry({ retries: 1, delay: '20s' })
    .do(({ payload = 'slot', attempt, sleep }) => {
      runs.push(`${payload} ${clock.monotonic() / 1000}`);
      return payload === 'slot' && attempt === 1 ? Promise.reject(new Error('down')) : sleep('15s');
    });
  await scheduler.after('70s').send('job', 'sent');
  await clock.advance('5m');
  expect(runs).toEqual(['slot 60', 'sent 70', 'slot 85']);
});

test('stop() hands a retry on at once, with no abort', async () => {
  const { clock, scheduler, collect } = setupStore();
  const aborts = collect('abort');
  const job = durably(scheduler.after(0)).retry({ retries: 1, delay: '20s' });
  job.do(fail(new Error('down')));
  await clock.advance('1s');
  await scheduler.stop({ grace: Infinity });
  expect([aborts, clock.monotonic()]).toEqual([[], 1000]);
});

describe('a key that moves to another handler', () => {
  test.each([
    ['is replaced', (s) => s.after(0).id('k', REPLACE).send('b')],
    ['is unsent and sent again', (s) => s.unsend('k').then(() => s.after(0).id('k').send('b'))],
  ])('during a run, because it %s, runs there once that run is over', async (_, move) => {
    const { clock, scheduler, replica, taking, record, seconds } = setupStore();
    scheduler.define('a', taking('100s'));
    replica().define('b', record);
    await scheduler.every.minute.id('k').send('a');
    await clock.advance('70s');
    await move(replica());
    await clock.advance('1s');
    expect(await all(scheduler.sent())).toMatchObject([{ job: 'b', state: 'pending' }]);
    await clock.advance('10m');
    expect([seconds, await all(scheduler.sent())]).toEqual([[60, 160], []]);
  });

  test('waits no longer than the lease of a process that has died', async () => {
    const { clock, scheduler, replica, record, seconds } = setupStore();
    const dying = replica();
    dying.define('a', hang);
    scheduler.define('b', record);
    await scheduler.after(0).id('k').send('a');
    await clock.advance('1s');
    dying.crash();
    await scheduler.after(0).id('k', REPLACE).send('b');
    await clock.advance('5m');
    expect([seconds, await all(scheduler.sent())]).toEqual([[31], []]);
  });
});

describe('a slot that waits its turn when its schedule is replaced', () => {
  test.each([
    ['in the store', {}],
    ['in a queue', { overlap: 'allow', via: 'mail' }],
  ])('%s still runs, with the new payload', async (_, policies) => {
    const { clock, scheduler, replica } = setupStore({ start: '2030-01-01T07:00Z' });
    const runs = [];
    scheduler.queue('mail', { concurrency: 1 });
    const digest = ({ payload, scheduledAt, sleep }) => {
      runs.push(`${payload} ${iso(scheduledAt).slice(8, 16)} at ${iso(clock.now()).slice(11, 16)}`);
      return sleep('10m');
    };
    scheduler.define('digest', digest, policies);
    for (const user of 'abc') await scheduler.each.day.at('8:00').id(user).send('digest', user);
    await clock.advance('61m');
    await replica().each.day.at('8:00', '20:00').times(1).id('c', REPLACE).send('digest', 'new c');
    await clock.advance('20h');
    expect(runs).toEqual([
      'a 01T08:00 at 08:00',
      'b 01T08:00 at 08:10',
      'new c 01T08:00 at 08:20',
      'new c 01T20:00 at 20:00',
    ]);
  });

  test('runs just when it would have without the change, as do all others that were due', async () => {
    async function runsOf(seed, isReplaced) {
      const dice = createDice(seed);
      const { clock, scheduler, replica } = setupStore({ start: '2030-01-01T07:59Z' });
      const runs = [];
      const digest = ({ scheduledAt, sleep }) => runs.push(iso(scheduledAt).slice(11, 16)) && sleep('10m');
      const misfire = dice.pick('skip', 'once', 'all');
      scheduler.define('digest', digest, { misfire });
      await scheduler.at(dice.pick('2030-01-01T07:59Z', '2030-01-01T09:00Z')).send('digest');
      const daily = scheduler.each.day.at('8:00', ...dice.pick([], ['8:01'], ['8:01', '8:02']));
      await daily
        .times(dice.pick(null, 1, 2))
        .id('k')
        .send('digest');
      await clock.advance('5m');
      for (const evening of isReplaced ? dice.pick(['20:00'], ['20:00', '21:00']) : [])
        await scheduler.each.day.at(evening).id('k', REPLACE).send('digest');
      if (seed % 2) {
        await clock.advance('6m');
        await scheduler.stop({ grace: 0 });
        await clock.advance('5m');
        replica().define('digest', digest, { misfire });
      }
      await clock.advance('3h');
      return runs;
    }
    for (let seed = 1; seed <= 30; seed++) {
      const expected = await runsOf(seed, false);
      expect([seed, await runsOf(seed, true), expected.includes('08:00')]).toEqual([seed, expected, true]);
    }
  });

  test('runs, with the others that were due, ahead of a new schedule that is always due', async () => {
    const { clock, scheduler } = setupStore({ start: '2030-01-01T07:59Z' });
    const slots = [];
    const digest = ({ scheduledAt, sleep }) => slots.push(iso(scheduledAt).slice(11, 16)) && sleep('10m');
    scheduler.define('digest', digest, { misfire: 'all' });
    await scheduler.after(0).send('digest');
    await scheduler.each.day.at('8:00', '8:01', '8:02').id('k').send('digest');
    await clock.advance('5m');
    await scheduler.each.minute.id('k', REPLACE).send('digest');
    await clock.advance('50m');
    expect(slots).toEqual(['07:59', '08:00', '08:01', '08:02', '08:05', '08:06']);
  });

  test.each([
    ['skip', []],
    ['once', [3]],
    ['all', [1, 2, 3]],
  ])('follows misfire(%s) if no process was up', async (misfire, expected) => {
    const { clock, scheduler, replica } = setupStore({ start: '2030-01-01T07:00Z' });
    const days = [];
    await scheduler.each.day.at('8:00').id('k').send('digest');
    await clock.advance('53h');
    await scheduler.each.day.at('9:00').id('k', REPLACE).send('digest');
    replica().define('digest', ({ scheduledAt }) => days.push(scheduledAt.getUTCDate()), { misfire });
    await clock.advance('1h');
    expect(days).toEqual(expected);
  });

  test.each(['59m', '61m'])('runs once, whether jitter has put it before or behind a change after %s', async (wait) => {
    const { clock, scheduler } = setupStore({ start: '2030-01-01T08:00Z' });
    const [users, runs] = [Array.from({ length: 40 }, (_, user) => user), []];
    const daily = (user, ...times) =>
      scheduler.each.day
        .at(...times)
        .jitter('30m')
        .id(user, REPLACE);
    scheduler.define('digest', ({ payload }) => runs.push(payload));
    await Promise.all(users.map((user) => daily(user, '9:00').send('digest', user)));
    await clock.advance(wait);
    for (const evening of ['20:00', '21:00'])
      await Promise.all(users.map((user) => daily(user, '9:00', evening).send('digest', user)));
    await clock.advance('2h');
    expect(runs.sort((a, b) => a - b)).toEqual(users);
  });

  test('runs once, however close to its start the change comes', async () => {
    for (let delay = 0; delay < 100; delay += 7) {
      const { clock, store, replica } = setupStore({ start: '2030-01-01T07:59Z' });
      let calls = 0;
      const travel = () => new Promise((resolve) => clock.setTimer(resolve, ++calls % 3 ? 5 : 20));
      const [scheduler, runs] = [replica({ store: distant(store, travel) }), []];
      scheduler.define('digest', ({ key }) => runs.push(key));
      void scheduler.each.day.at('8:00').id('k').send('digest');
      await clock.advance(60_001 + delay);
      void scheduler.each.day.at('20:00').id('k', REPLACE).send('digest');
      await clock.advance('1m');
      expect([delay, runs]).toEqual([delay, ['k@2030-01-01T08:00:00.000Z']]);
    }
  });

  test('does not run again if it has started', async () => {
    const { clock, scheduler, taking, seconds } = setupStore();
    await scheduler.every.hour.id('a').send(scheduler.define('digest', taking('10m')));
    await clock.advance('61m');
    await scheduler.every(2).hours.id('a', REPLACE).send('digest');
    await clock.advance('3h');
    expect(seconds).toEqual([3600, 10_860]);
  });
});

describe.each([
  ['a queue', { via: 'mail' }],
  ['its guard', { guard: ({ sleep }) => sleep('5s').then(() => true) }],
])('a sent run that waits for %s', (_, policies) => {
  test.each([
    ['unsent', (s) => s.unsend('k'), true, []],
    ['replaced', (s) => s.after(0).id('k', REPLACE).send('mail', 'new'), 'k', ['new']],
  ])('does not start once it has been %s, here or elsewhere', async (_, change, answer, expected) => {
    for (const isHere of [true, false]) {
      const { clock, scheduler, replica } = setupStore();
      const payloads = [];
      void scheduler.queue('mail', { concurrency: 1 }).add(({ sleep }) => sleep('5s'));
      scheduler.define('mail', ({ payload }) => payloads.push(payload), policies);
      await scheduler.after(0).id('k').send('mail', 'old');
      await clock.advance('1s');
      expect(await all(scheduler.sent())).toMatchObject([{ state: 'pending' }]);
      expect(await change(isHere ? scheduler : replica())).toBe(answer);
      await clock.advance('1m');
      expect([payloads, await all(scheduler.sent())]).toEqual([expected, []]);
    }
  });
});

test('a run that waits for the store leaves its place in a queue to local jobs', async () => {
  let isDown = false;
  const store = distant(sqliteStore(':memory:'), () => isDown && Promise.reject(new Error('no route')));
  const { clock, scheduler, record, seconds, logged } = setup({ store });
  void scheduler.queue('one', { concurrency: 1 }).add(({ sleep }) => sleep('5s'));
  await scheduler.after(0).send(scheduler.define('mail', record, { via: 'one' }));
  scheduler.after('2s').via('one').do(record);
  await clock.advance('1s');
  isDown = true;
  await clock.advance('9s');
  isDown = false;
  await clock.advance('1m');
  expect([seconds, logged().length]).toEqual([[5, 15], 2]);
});

test.each([
  ['error', fail(new Error('down')), {}, (s) => s.resend('k'), true],
  ['success', () => {}, {}, (s) => s.after('1h').id('k').send('mail'), 'k'],
  ['skip', () => {}, { guard: () => false }, (s) => s.after('1h').id('k').send('mail'), 'k'],
  ['retry', fail(new Error('down')), { retry: 1 }, (s) => s.unsend('k'), true],
])(
  "a call that follows a sent run's %s finds the store as the event said",
  async (event, fn, policies, call, answer) => {
    const { clock, store, replica } = setupStore();
    const slow = distant(store, () => new Promise((resolve) => clock.setTimer(resolve, 50)));
    const [worker, other] = [replica({ store: slow }).on('error', () => {}), replica()];
    const answers = [];
    worker.define('mail', fn, policies).once(event, () => answers.push(call(other)));
    await other.after(0).id('k').send('mail');
    await clock.advance('1m');
    expect(await Promise.all(answers)).toEqual([answer]);
  },
);

test.each([
  ['does not hold the job', (s) => s.each.minute],
  ['stands by', (s) => s.each.hour],
])('a replica that %s shows the stored next slot', async (_, scheduleOf) => {
  const { clock, scheduler, replica, taking } = setupStore();
  const other = replica();
  const watching = durably(scheduleOf(other)).overlap('allow').do(taking('1h'));
  other.pause();
  await other.ready();
  await clock.advance('1s');
  other.start();
  await clock.advance('1s');
  other.pause();
  const holding = durably(scheduler.each.minute).overlap('allow').do(taking('1h'));
  await clock.advance('70s');
  other.start();
  for (let step = 0; step < 40; step++) {
    await clock.advance('7001ms');
    expect([watching.nextRun, holding.nextRun > clock.now()]).toEqual([holding.nextRun, true]);
  }
});

test('a store in memory is not polled on a test clock', async () => {
  const { clock, store, record, seconds } = setupStore();
  let timers = 0;
  const counting = Object.create(null, Object.getOwnPropertyDescriptors(clock));
  const setTimer = (...args) => ++timers && clock.setTimer(...args);
  Object.assign(counting, { now: () => clock.now(), monotonic: () => clock.monotonic(), setTimer });
  durably(new Scheduler({ clock: counting, store }).every.day).do(record);
  await clock.advance('30d');
  expect([seconds.length, timers < 500]).toEqual([30, true]);
});

test('no slot is missed because the store is slower than the interval, or slow only at times', async () => {
  const skips = [];
  for (let seed = 1; seed <= 12; seed++) {
    const { clock, replica } = setupStore();
    const dice = createDice(seed);
    const travel = () => new Promise((resolve) => clock.setTimer(resolve, dice.pick(1, 1, 1, 10, 40, 150)));
    const scheduler = replica({ store: distant(sqliteStore(':memory:', { lease: 3000 }), travel) });
    scheduler.on('skip', ({ reason, scheduledAt }) => skips.push([seed, reason, +scheduledAt % 1e5]));
    const job = durably(
      scheduler
        .every(80)
        .milliseconds.from(clock.now() + 2000)
        .times(40),
    ).do(() => {});
    await clock.advance('10s');
    expect(job.runCount).toBe(40);
  }
  expect(skips).toEqual([]);
});

test('a process that was suspended for longer than the lease does not take over its own runs', async () => {
  const { clock, scheduler, replica } = setupStore();
  const [alone, payloads] = [replica(), []];
  alone.define('mail', ({ payload, sleep }) => payloads.push(payload) && sleep('5m'), { overlap: { max: 10 } });
  await Promise.all([1, 2, 3].map((payload) => scheduler.after(0).send('mail', payload)));
  await clock.advance('1s');
  await scheduler.after('2s').send('mail', 4);
  await clock.advance('1s');
  const goOn = alone.crash();
  await clock.advance('1m');
  goOn();
  await clock.advance('10m');
  expect(payloads).toEqual([1, 2, 3, 4]);
});

test('a made-up key that is chosen for a replacement waits for its run', async () => {
  const { clock, scheduler, taking, seconds } = setupStore();
  const key = await scheduler.after(0).send(scheduler.define('mail', taking('10s'), { overlap: 'allow' }));
  await clock.advance('1s');
  await scheduler.after(0).id(key, REPLACE).send('mail');
  await clock.advance('1m');
  expect(seconds.map((second) => second >= 10)).toEqual([false, true]);
});

test('forget() drops a slot that waits for its retry', async () => {
  const { clock, scheduler } = setupStore();
  const attempts = [];
  durably(scheduler.every.minute)
    .retry({ retries: 1, delay: '5m' })
    .do(({ attempt }) => attempts.push(attempt) === 1 && Promise.reject(new Error('down')));
  await clock.advance('90s');
  await scheduler.forget('job');
  await clock.advance('6m');
  expect(attempts).toEqual([1, 1, 1, 1, 1, 1, 1]);
});

test('an error whose getters throw is stored like any other', async () => {
  const { clock, scheduler, collect } = setupStore();
  const errors = collect('error');
  const odd = Object.defineProperty(new Error('odd'), 'code', { get: fail(new TypeError('no response')) });
  await scheduler.after(0).send(scheduler.define('mail', fail(odd)));
  await clock.advance('1s');
  expect([errors.length, await all(scheduler.sent())]).toMatchObject([1, [{ error: { message: 'odd' } }]]);
});
