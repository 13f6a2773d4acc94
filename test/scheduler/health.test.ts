import { inspect } from 'node:util';
import { sqliteStore } from 'everwhen/sqlite';
import { expect, test } from 'vitest';
import { distant, durably, setupStore } from '../store/support.js';
import { hang, iso, setup, thrownBy } from '../support.js';

const kindsOf = (scheduler, options) => scheduler.health(options).problems.map(({ kind }) => kind);

test('a job counts its failures since its last success, and is failing once there are enough', async () => {
  const { scheduler, clock, collect } = setup();
  collect('error');
  let outcome = 'success';
  const job = scheduler.every.minute
    .id('sync')
    .retry({ retries: 1, delay: '1s' })
    .do(async (run) => {
      await run.sleep('1s');
      if (outcome === 'error') throw new Error('down');
    });
  expect([job.lastSuccess, job.failuresInARow, scheduler.health()]).toEqual([undefined, 0, { ok: true, problems: [] }]);
  await clock.advance('90s');
  outcome = 'error';
  await clock.advance('2m');
  expect(job.toJSON()).toMatchObject({
    name: 'sync',
    description: 'every minute',
    lastSuccess: '2027-01-06T10:08:01.000Z',
    failuresInARow: 2,
  });
  expect(scheduler.health({ failures: 2 })).toEqual({
    ok: false,
    problems: [{ kind: 'failing', job, message: 'The last 2 runs of job "sync" failed: down' }],
  });
  expect(kindsOf(scheduler, { failures: 3 })).toEqual([]);
  outcome = 'success';
  await clock.advance('1m');
  expect([iso(job.lastSuccess), job.failuresInARow, kindsOf(scheduler)]).toEqual(['2027-01-06T10:11:01Z', 0, []]);
  expect(thrownBy(() => scheduler.health({ failures: 0 })).code).toBe('INVALID_ARGUMENT');
});

test('a run is stuck from the fourth slot that it blocks until it ends, and a stop is a problem', async () => {
  const { scheduler, clock, logged } = setup();
  scheduler.every.minute.do(hang);
  await clock.advance('4m');
  expect(kindsOf(scheduler)).toEqual([]);
  await clock.advance('1m');
  expect([kindsOf(scheduler), logged().length]).toEqual([['stuck'], 1]);
  await scheduler.stop({ grace: 0 });
  expect([kindsOf(scheduler), kindsOf(scheduler.start()), kindsOf(scheduler.pause())]).toEqual([['stopped'], [], []]);
});

test('an outage of the store is a problem for as long as it lasts', async () => {
  let isDown = false;
  const store = distant(sqliteStore(':memory:'), () => isDown && Promise.reject(new Error('no route')));
  const { scheduler, clock, logged } = setup({ store });
  durably(scheduler.each.day).do(() => {});
  await scheduler.ready();
  isDown = true;
  await clock.advance('1m');
  expect(scheduler.health().problems).toEqual([{ kind: 'store', message: 'The store cannot be used: no route' }]);
  isDown = false;
  await clock.advance('1m');
  expect([kindsOf(scheduler), logged().length]).toEqual([[], 2]);
});

test('a durable job counts the runs of all replicas, also after a restart', async () => {
  const { replica, clock } = setupStore();
  const declare = (fails) => {
    const scheduler = replica().on('error', () => {});
    return [scheduler, durably(scheduler.each.minute).do(() => fails && JSON.parse('down'))];
  };
  for (const fails of [false, true, true]) {
    const [scheduler] = declare(fails);
    await clock.advance('1m');
    await scheduler.stop();
  }
  const [scheduler, job] = declare(false);
  await scheduler.ready();
  expect([iso(job.lastSuccess), job.failuresInARow, kindsOf(scheduler)]).toEqual(['2027-01-06T10:08Z', 2, ['failing']]);
});

test('at most 1,000 problems are listed', async () => {
  const { scheduler, clock, collect } = setup();
  collect('error');
  for (let index = 0; index < 1100; index++) scheduler.every.minute.do(() => JSON.parse('down'));
  await clock.advance('1m');
  expect(kindsOf(scheduler)).toHaveLength(1000);
});

test('the console lists the jobs, up to a screenful', () => {
  const { scheduler } = setup({ name: 'shop' });
  for (let index = 0; index < 25; index++) scheduler.each.day.do(function report() {});
  const lines = inspect(scheduler).split('\n');
  expect([lines.length, lines[0], lines[1], lines.at(-1)]).toEqual([
    22,
    'Scheduler <shop: running, 25 jobs>',
    '  report (every day at midnight): scheduled, next at 2027-01-07T00:00:00.000Z, 0 runs',
    '  and 5 more',
  ]);
});

test('a durable job that is stuck in one replica is so in the others too, until its run ends', async () => {
  const { both, clock, logged } = setupStore();
  const replicas = both();
  for (const scheduler of replicas)
    durably(scheduler.each.minute).do((run) => run.scheduledAt.getUTCMinutes() === 8 && run.sleep('390s'));
  await clock.advance('7m');
  expect(replicas.map((scheduler) => kindsOf(scheduler))).toEqual([['stuck'], ['stuck']]);
  await clock.advance('2m');
  expect(replicas.map((scheduler) => kindsOf(scheduler))).toEqual([[], []]);
  logged();
});

test.each([
  [new TypeError('fetch failed', { cause: new Error('no route') }), 'fetch failed: no route'],
  [new AggregateError([new Error('connect ECONNREFUSED')], ''), 'connect ECONNREFUSED'],
])('the reason for %s is found where Node keeps it', async (error, reason) => {
  const { scheduler, logged } = setup();
  await scheduler.define('a', () => Promise.reject(error)).runNow();
  expect([scheduler.health().problems[0].message, logged().length]).toEqual([
    `The last run of job "a" failed: ${reason}`,
    1,
  ]);
});
