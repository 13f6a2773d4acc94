// Random schedules, each with its own account of where its slots are: `next(after)`, in milliseconds.
// For calendars that is the preview, which other tests hold against a brute-force scan.

import { SKIP } from 'everwhen';

/** New York's clocks go forward five minutes later, and about then the sun sets at `PLACE`. */
export const START = '2027-03-14T06:55:00Z';
export const ZONE = 'America/New_York';
const PLACE = { lat: 0, lon: 168.5 };

const grid = (origin, step) => (after) => origin + step * Math.max(1, Math.floor((after - origin) / step) + 1);
const among = (instants) => (after) => instants.find((instant) => instant > after) ?? Infinity;
const previewed = (schedule, rhythm) => ({ schedule, rhythm, next: (after) => +(schedule.next(after) ?? Infinity) });

/** A countdown's slot after a reset, or that of `after`. */
export const waitOf = (now, delay) => ({ rhythm: 'wait', isOneShot: true, next: among([now + delay]) });
export const NO_PLAN = { schedule: null, rhythm: 'wait', next: () => Infinity };

function recurring(scheduler, dice, now) {
  const step = dice.duration(20);
  const instants = [1, 2, 3, 4].map((count) => now + count * step);
  const onGrid = (after) => (Math.floor(after / step) + 1) * step;
  const isThird = (slot) => Math.floor(slot / 5000) % 3 === 0;
  const fives = scheduler.cron('*/5 * * * * *');
  return dice.pick(
    ...Array(6).fill(() => ({ schedule: scheduler.every(step).milliseconds, rhythm: 'wait', next: grid(now, step) })),
    () => ({
      schedule: scheduler.every(step).milliseconds.immediately(),
      rhythm: 'wait',
      next: grid(now - step, step),
      immediate: now,
    }),
    () => ({ schedule: scheduler.every(step).milliseconds.aligned(), rhythm: 'interval', next: onGrid }),
    () => ({ schedule: scheduler.schedule((after) => onGrid(+after)), rhythm: 'fixed', next: onGrid }),
    () => ({ schedule: scheduler.schedule(instants), rhythm: 'fixed', next: among(instants) }),
    () => ({ schedule: scheduler.schedule(instants.values()), next: among(instants) }),
    () => ({
      schedule: scheduler.schedule([scheduler.every(step).milliseconds, scheduler.each.minute]),
      next: (after) => Math.min(grid(now, step)(after), (Math.floor(after / 60_000) + 1) * 60_000),
    }),
    () => previewed(scheduler.each.minute.at(dice.between(0, 59)), 'interval'),
    () => previewed(scheduler.cron(`*/${dice.between(2, 20)} * * * * *`), 'interval'),
    () => previewed(fives.except(isThird).offset(dice.between(-3000, 3000)), 'interval'),
    () => previewed(fives.boundary((slot) => (isThird(slot) ? SKIP : slot)).until(now + 90_000), 'interval'),
    () => previewed(scheduler.each.day.at('1:56', '1:58', '2:30', '3:02'), 'fixed'),
    () => previewed(scheduler.schedule('every sunday at 1:57 and 3:01'), 'fixed'),
    () => previewed(scheduler.each.sunset.location(PLACE), 'fixed'),
  )();
}

/** A schedule that starts `now`. Without a `rhythm`, its slots are not followed through a jump of the clock. */
export function randomPlan(scheduler, dice, now) {
  const delay = dice.chance(0.2) ? 0 : dice.duration(20);
  const step = dice.duration(10);
  return dice.weighted([
    [2, 'after', () => ({ schedule: scheduler.after(delay), ...waitOf(now, delay) })],
    [1, 'at', () => ({ ...waitOf(now, delay), schedule: scheduler.at(now + delay), rhythm: 'fixed' })],
    [1, 'countdown', () => ({ ...NO_PLAN, schedule: scheduler.countdown(step), countdown: step })],
    [1, 'fromFinish', () => ({ schedule: scheduler.every(step).milliseconds.fromFinish(), pause: step })],
    [7, 'recurring', () => recurring(scheduler, dice, now)],
    [
      2,
      'jittered',
      () => {
        const plan = recurring(scheduler, dice, now);
        const jitter = [-dice.pick(0, 700, 8000), dice.pick(1, 700, 8000)];
        return { ...plan, schedule: plan.schedule.jitter(...jitter), jitter, rhythm: undefined };
      },
    ],
    [
      1,
      'counted',
      () => {
        const plan = recurring(scheduler, dice, now);
        const times = dice.between(1, 4);
        return { ...plan, schedule: plan.schedule.times(times), times };
      },
    ],
  ]);
}

/** Half the jobs have none, as most real jobs have none. */
export function randomPolicies(dice) {
  if (dice.chance(0.5)) return {};
  const policies = {
    overlap: dice.pick('skip', 'wait', 'cancel', 'allow', { max: 2 }),
    timeout: dice.duration(10),
    retry: { retries: dice.between(1, 3), delay: dice.pick(0, 1000, 3000) },
    misfire: dice.pick('once', 'skip', 'all', { max: 3 }, { grace: 4000 }),
    via: 'work',
    priority: dice.between(-1, 1),
    shield: true,
    guard: true,
  };
  const chosen = Object.fromEntries(Object.entries(policies).filter(() => dice.chance(0.35)));
  if (chosen.timeout || chosen.overlap === 'cancel') delete chosen.shield;
  return chosen;
}
