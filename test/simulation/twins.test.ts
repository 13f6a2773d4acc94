// A durable job and its twin without a store are given the same calls, and have to leave the same log.

import { Scheduler } from 'everwhen';
import { sqliteStore } from 'everwhen/sqlite';
import { TestClock } from 'everwhen/testing';
import { expect, test } from 'vitest';
import { createDice } from './dice.js';
import { seeds, timeout } from './seeds.js';

const SCHEDULES = [
  (s) => s.every(10).seconds,
  (s) => s.every(7).seconds.times(6),
  (s) => s.every(10).seconds.immediately(),
  (s) => s.every(9).seconds.fromFinish(),
  (s) => s.every(9).seconds.fromFinish().times(4),
  (s) => s.every(20).seconds.jitter('8s'),
  (s) => s.cron('*/15 * * * * *'),
  (s) => s.schedule([s.each.minute, s.every(25).seconds]),
  (s) => s.after('12s'),
];

async function logOf(seed, isDurable) {
  const dice = createDice(seed);
  const clock = new TestClock();
  const log = [];
  const note = (...words) => log.push([clock.monotonic(), ...words].join(' '));
  const store = isDurable ? sqliteStore(':memory:', { lease: '1h' }) : undefined;
  // The same at one instant, however often it is asked.
  const random = () => (clock.monotonic() % 997) / 997;
  const scheduler = new Scheduler({ clock, store, random, zone: 'UTC', logger: { warn() {}, error: note } });
  const scheduleOf = dice.pick(...SCHEDULES);
  const policies = {
    overlap: dice.pick('skip', 'wait', 'cancel', 'allow', { max: 2 }),
    retry: dice.pick(null, { retries: 2, delay: 3101, factor: 1 }, { retries: 5, delay: 12_007, within: 45_013 }),
    timeout: dice.pick(null, null, 14_011),
    via: dice.pick(null, null, 'queue'),
    guard: dice.pick(
      null,
      null,
      () => clock.monotonic() % 3 > 0,
      ({ sleep }) => sleep(409).then(() => true),
    ),
  };
  const [failures, durations] = [dice.pick(0, 0.3, 1), dice.pick([0], [0, 2003, 5009], [1013, 12_011, 26_003])];
  scheduler.queue('queue', { concurrency: 1 });
  for (const event of ['start', 'success', 'error', 'retry', 'abort', 'skip', 'finish'])
    scheduler.on(event, ({ scheduledAt, reason, attempt }) => note(event, scheduledAt?.getTime(), reason, attempt));
  const outcomes = createDice(seed + 1e6);
  const job = Object.entries(policies)
    .reduce((chain, [policy, value]) => chain[policy](value), scheduleOf(scheduler).id('job').durable(isDurable))
    .do(async ({ key, attempt, sleep }) => {
      note('call', key, attempt);
      const [duration, fails] = [outcomes.pick(...durations), outcomes.chance(failures)];
      await sleep(duration);
      if (fails) throw new Error('down');
    });
  for (let step = 0; step < 8; step++) {
    await clock.advance(dice.between(1000, 30_000));
    note('is', job.state, job.runCount, job.failuresInARow, job.lastRun?.status);
    if (job.state === 'finished' || job.state === 'cancelled') continue;
    dice.weighted(
      [
        [6, 'nothing', () => {}],
        // A run by hand belongs to one process, and so does not move a stored wait.
        [/fromFinish|jitter/.test(scheduleOf) ? 0 : 1, 'runNow', () => void job.runNow()],
        [1, 'pause', () => job.pause()],
        [3, 'resume', () => job.resume()],
        [0.5, 'reschedule', () => job.reschedule(scheduleOf(scheduler))],
      ],
      note,
    );
  }
  return [`${scheduleOf} ${JSON.stringify(policies)} ${policies.guard}`, ...log];
}

test('without faults, a durable job leaves the same log as its twin without a store', { timeout }, async () => {
  const differences = [];
  let calls = 0;
  for (const seed of seeds) {
    const [local, durable] = [await logOf(seed, false), await logOf(seed, true)];
    const index = [...local, ''].findIndex((line, at) => line !== (durable[at] ?? ''));
    if (seeds.length === 1) expect(durable).toEqual(local);
    if (index >= 0) differences.push(`seed ${seed}, ${local[0]}: "${local[index]}", but "${durable[index]}"`);
    calls += local.filter((line) => line.includes('call')).length;
  }
  expect([differences, calls > 0]).toEqual([[], true]);
});
