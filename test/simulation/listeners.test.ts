// Two schedulers get the same random calls: one from outside, and the other from inside a listener.

import { Scheduler } from 'everwhen';
import { TestClock } from 'everwhen/testing';
import { expect, test } from 'vitest';
import { createDice } from './dice.js';
import { HandClock } from './hand-clock.js';
import { randomPlan, randomPolicies, START, ZONE } from './plans.js';
import { seeds, timeout } from './seeds.js';

const EVENTS = ['start', 'success', 'error', 'retry', 'skip', 'finish'];

/** Gives what each job did and showed. */
async function play(seed, isInside) {
  const dice = createDice(seed);
  const clock = seed % 2 ? new HandClock(START, createDice(seed)) : new TestClock(START);
  const scheduler = new Scheduler({ clock, zone: ZONE, random: () => 0.3, logger: { warn() {}, error() {} } });
  scheduler.queue('work', { concurrency: 2 });
  const jobs = [];
  const traces = [];
  const note = (index, ...facts) => traces[index].push([clock.now(), ...facts].join(' '));

  function add() {
    const index = jobs.length;
    const own = createDice(seed * 100 + index);
    let builder = randomPlan(scheduler, dice, clock.now()).schedule;
    for (const [policy, value] of Object.entries(randomPolicies(dice))) {
      builder = builder[policy](policy === 'guard' ? () => own.chance(0.7) : value);
    }
    traces.push([]);
    const job = builder.do((run) => {
      if (own.chance(0.2)) throw new Error('planned');
      return own.chance(0.5) ? index : run.sleep(own.duration(8));
    });
    for (const event of EVENTS) job.on(event, ({ reason, scheduledAt }) => note(index, event, reason, +scheduledAt));
    jobs.push(job);
  }

  function call(index) {
    const job = jobs[index];
    const { state } = job;
    const isLive = state !== 'finished' && state !== 'cancelled';
    const { schedule } = randomPlan(scheduler, dice, clock.now());
    const runNow = () => job.runNow().then(({ status }) => note(index, 'runNow gave', status));
    const reset = () => isLive && job.schedule.describe().includes('reset') && job.reset();
    dice.weighted([
      [8, 'runNow', runNow],
      [2, 'pause', () => job.pause()],
      [3, 'resume', () => job.resume()],
      [1, 'cancel', () => job.cancel()],
      [2, 'reschedule', () => isLive && job.reschedule(schedule)],
      [2, 'reset', reset],
      [0.5, 'pause all', () => scheduler.pause()],
      [0.5, 'stop', () => void scheduler.stop({ grace: 0 })],
      [3, 'start', () => scheduler.start()],
    ]);
  }

  // Asking a cancelled job to run gives a skip event at once, whatever state the scheduler is in.
  const messenger = scheduler.define('messenger', () => {});
  messenger.cancel();
  for (let step = 0; step < 30; step++) {
    if (jobs.length === 0 || dice.chance(0.2)) add();
    const index = dice.between(Math.max(0, jobs.length - 3), jobs.length - 1);
    // A job does not finish while its events are queued, so the calls end with one that may have finished it.
    const most = jobs[index].state === 'running' && jobs[index].nextRun === undefined ? 1 : 4;
    const calls = () => {
      for (let count = dice.between(1, most); count > 0; count--) {
        call(index);
        if (jobs[index].state === 'finished') break;
      }
    };
    if (isInside) void messenger.once('skip', calls).runNow();
    else calls();
    for (const [each, job] of jobs.entries()) note(each, job.state, job.remaining, job.runCount, job.lastRun?.status);
    await clock.advance(dice.duration(10));
  }
  // A `stop()` may still be moving the clock to the end of a shielded run.
  await clock.advance(60_000);
  scheduler.cancelAll();
  return traces;
}

test('calls have the same effect inside a listener as outside', { timeout }, async () => {
  for (const seed of seeds) expect(await play(seed, true), `seed ${seed}`).toEqual(await play(seed, false));
});
