// Replicas of a durable job, and of a handler of sent schedules that fail at times, start, pause, stop and crash, over a store whose calls take a random time.

import { Scheduler } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';
import { TestClock } from 'everwhen/testing';
import { expect, test } from 'vitest';
import { distant } from '../store/support.js';
import { hang } from '../support.js';
import { createDice } from './dice.js';
import { seeds, timeout } from './seeds.js';

const INTERVAL = 4000;
const failsAtFirst = (slot) => slot % 3 === 0;

async function simulate(seed) {
  const dice = createDice(seed);
  const clock = new TestClock(0);
  const store = sqliteStore(':memory:', { lease: '10s', poll: '1s', maxCrashes: 100 });
  const overlap = dice.pick('skip', 'wait', 'cancel', 'allow');
  const hasGuard = dice.chance(0.3);
  const wait = (delay) => new Promise((resolve) => clock.setTimer(resolve, delay));
  const problems = [];
  const note = (text) => seeds.length === 1 && console.log(`${clock.now()}: ${text}`);
  const expected = new Set();
  /** By key, what the last word on it was: `over`, or `cut off` if it may run again. */
  const outcomes = new Map();
  const live = new Set();
  const digests = new Set();
  let users = 0;
  const up = [];
  const all = [];
  let durations = [0, 300, 3000, 9000];

  function start() {
    const replica = { name: `replica ${all.length}`, timers: new Set(), keys: [] };
    const setTimer = (callback, delay) => {
      const cancel = clock.setTimer(() => replica.timers.delete(cancel) && !replica.isDead && callback(), delay);
      replica.timers.add(cancel);
      return () => replica.timers.delete(cancel) && cancel();
    };
    const travel = () => wait(dice.pick(1, 1, 20, 80)).then(() => replica.isDead && hang());
    // The clock of a dead replica stands still, as a turn of the real event loop may yet wake its scheduler.
    const now = () => replica.diedAt ?? clock.now();
    const scheduler = new Scheduler({
      clock: { now, monotonic: now, setTimer },
      store: distant(store, travel),
      logger: { warn: (text) => /lease/.test(text) && problems.push(text), error: (text) => problems.push(text) },
    });
    const hear = (key, how) => {
      note(`${replica.name} ${how} ${key}`);
      if (outcomes.get(key) === 'over') problems.push(`${key} came twice`);
      outcomes.set(key, 'over');
      replica.keys.push([key, clock.now()]);
    };
    scheduler.on('skip', ({ job, reason, scheduledAt }) => {
      const key = `job@${scheduledAt.toISOString()}`;
      // A slot whose guard a stop aborts is skipped here, and handed on.
      const isHandedOn = reason === 'cancelled' && scheduler.toJSON().state === 'stopped';
      if (job.id === 'job' && scheduledAt % INTERVAL === 0 && !isHandedOn) hear(key, `skips for ${reason}`);
    });
    scheduler
      .every(INTERVAL)
      .milliseconds.from(0)
      .id('job')
      .durable()
      .overlap(overlap)
      .guard(hasGuard ? ({ sleep }) => sleep(dice.between(0, 900)).then(() => true) : null)
      .do(async ({ key, signal, sleep }) => {
        if (overlap !== 'allow' && live.size > 0) problems.push(`${key} overlaps`);
        hear(key, 'runs');
        const run = { replica };
        live.add(run);
        signal.addEventListener('abort', () => {
          live.delete(run);
          if (signal.reason.code === 'STOPPED') outcomes.set(key, 'cut off');
        });
        await sleep(dice.pick(...durations));
        live.delete(run);
      });
    // Every third slot needs a second attempt, which may fall to another replica.
    const digest = async ({ key, attempt, scheduledAt, payload, signal, sleep }) => {
      const id = `${key} attempt ${attempt}`;
      if ([...digests].some((other) => other.payload === payload)) problems.push(`${id} overlaps its own schedule`);
      hear(id, 'runs');
      const run = { replica, payload };
      digests.add(run);
      signal.addEventListener('abort', () => digests.delete(run) && outcomes.set(id, 'cut off'));
      await sleep(dice.pick(...durations.slice(0, 3)));
      digests.delete(run);
      if (attempt === 1 && failsAtFirst(scheduledAt)) throw new Error('not yet');
    };
    scheduler.define('digest', digest, { overlap: 'allow', misfire: 'all', retry: { retries: 1, delay: 2500 } });
    up.push(Object.assign(replica, { scheduler }));
    all.push(replica);
  }

  function crash(replica) {
    replica.isDead = true;
    replica.diedAt = clock.now();
    for (const runs of [live, digests]) for (const run of runs) if (run.replica === replica) runs.delete(run);
    // The store may not have heard of the end of its latest runs.
    for (const [key, at] of replica.keys) if (at > clock.now() - 11_000) outcomes.set(key, 'cut off');
  }
  async function send({ scheduler }) {
    expected.add(await scheduler.at(clock.now() + dice.between(0, 3000) * 2 + (clock.now() % 2 ? 0 : 1)).send('job'));
  }

  /** It is sent twice, as after a time-out, which must change nothing. */
  async function subscribe({ scheduler }) {
    const [user, from] = [`user ${users++}`, clock.now() + 2000];
    const schedule = scheduler
      .every(5000)
      .milliseconds.from(from)
      .until(from + 20_000);
    await schedule.id(user).send('digest', user);
    for (let slot = from; slot <= from + 20_000; slot += 5000) {
      const key = `${user}@${new Date(slot).toISOString()}`;
      for (const attempt of failsAtFirst(slot) ? [1, 2] : [1]) expected.add(`${key} attempt ${attempt}`);
    }
    await schedule.id(user, { ifExists: dice.pick('keep', 'replace') }).send('digest', user);
  }

  start();
  await clock.advance('1s');
  for (let step = 0; step < 40; step++) {
    const some = Number(up.length > 0);
    const replica = dice.pick(...up);
    const leaving = () => up.splice(up.indexOf(replica), 1)[0];
    dice.weighted(
      [
        [up.length < 3 ? 4 : 0, 'start another', start],
        [2 * some, 'stop', () => void leaving().scheduler.stop({ grace: dice.pick(0, 2000) })],
        [some, 'crash', () => crash(leaving())],
        [some, 'pause', () => replica.scheduler.pause()],
        [2 * some, 'resume', () => replica.scheduler.start()],
        [2 * some, 'subscribe', () => void subscribe(replica)],
        [2 * some, 'send', () => void send(replica)],
      ],
      (name) => note(`${replica?.name}: ${name}`),
    );
    // Often to just after a slot, when the job is changing hands.
    await clock.advance(dice.pick(INTERVAL - (clock.now() % INTERVAL) + dice.between(0, 400), dice.between(0, 5000)));
  }

  for (let slot = INTERVAL; slot <= clock.now(); slot += INTERVAL) expected.add(`job@${new Date(slot).toISOString()}`);
  // Sent runs wait for as long as the job is busy.
  durations = [0];
  start();
  await clock.advance('3m');
  for (const { scheduler } of up) void scheduler.stop({ grace: '1m' });
  await clock.advance('2m');
  for (const key of expected) if (!outcomes.has(key)) problems.push(`nothing was heard of ${key}`);
  if (all.some(({ isDead, timers }) => !isDead && timers.size > 0)) problems.push('a stopped replica has a timer');
  return problems.slice(0, 1).map((problem) => `seed ${seed}, ${overlap}: ${problem}`);
}

test('no slot, sent run or retry is lost, doubled or overlapped, whatever the replicas do', { timeout }, async () => {
  const failures = [];
  for (const seed of seeds.filter((seed, index) => index === 0 || seed % 10 === 0))
    failures.push(...(await simulate(seed)));
  expect(failures).toEqual([]);
});
