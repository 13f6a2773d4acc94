// A schedule without modifiers gets a small trigger, and any other a compiled one. Users must not be able to tell.

import { Scheduler } from 'everwhen';
import { TestClock } from 'everwhen/testing';
import { expect, test } from 'vitest';
import { createDice } from '../simulation/dice.js';

const SCHEDULES = {
  after: (s, step) => s.after(step),
  at: (s, step, now) => s.at(now + step),
  countdown: (s, step) => s.countdown(step),
  interval: (s, step) => s.every(step).milliseconds,
  'cron in a rhythm': (s) => s.cron('*/7 * * * * *'),
  'cron at fixed times': (s) => s.cron('10,40 0,1,2,3,4 0 * * *'),
};

async function play(scheduleOf, seed, isCompiled) {
  const dice = createDice(seed);
  const clock = new TestClock();
  const scheduler = new Scheduler({ clock, zone: 'UTC', logger: { warn() {}, error() {} } });
  const trace = [];
  const schedule = scheduleOf(scheduler, dice.duration(20), clock.now());
  const job = (isCompiled ? schedule.dst({}) : schedule)
    .misfire(dice.pick(null, 'all', 'skip'))
    .overlap(dice.pick('skip', 'wait'))
    .do((run) => dice.chance(0.3) && run.sleep(dice.duration(9)));
  for (const event of ['start', 'skip', 'finish']) {
    job.on(event, ({ reason, scheduledAt }) => trace.push([clock.monotonic(), event, reason, +scheduledAt].join(' ')));
  }
  for (let step = 0; step < 30 && scheduler.size > 0; step++) {
    await dice.weighted([
      [8, 'advance', () => clock.advance(dice.duration(12))],
      [1, 'stall', () => clock.stall(dice.duration(30))],
      [2, 'jump', () => clock.jump(dice.pick(-1, 1) * dice.pick(3, 400, dice.duration(60)))],
      [1, 'pause', () => job.pause()],
      [3, 'resume', () => job.resume()],
      [2, 'reset', () => schedule.describe().includes('reset') && job.reset()],
      [0.5, 'move', () => job.reschedule(job.schedule.offset(dice.pick(-2000, 9000)))],
    ]);
    trace.push([job.nextRun, job.state, job.runCount].join(' '));
    await clock.advance(0);
  }
  return trace;
}

test.each(Object.keys(SCHEDULES))('%s does the same with a modifier that changes nothing', async (kind) => {
  for (let seed = 1; seed <= 100; seed++) {
    expect(await play(SCHEDULES[kind], seed, false), `seed ${seed}`).toEqual(await play(SCHEDULES[kind], seed, true));
  }
});
