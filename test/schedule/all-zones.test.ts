import { Scheduler } from 'everwhen';
import { expect, test } from 'vitest';
import { seededRandom } from '../support.js';
import { DAY, expectedSlots, MINUTE, minuteOf, wallReader } from './scan.js';

const [FIRST, LAST] = [Date.UTC(2026, 0), Date.UTC(2028, 0)];
const REACH = 300;

/** The zone's clock changes, found by bisection. */
function changesOf(wallAt) {
  const offsetAt = (instant) => wallAt(instant) - instant;
  const changes = [];
  for (let week = FIRST; week < LAST; week += 7 * DAY) {
    let [low, high] = [week, week + 7 * DAY];
    const [before, after] = [offsetAt(low), offsetAt(high)];
    while (before !== after && high - low > MINUTE) {
      const middle = low + Math.floor((high - low) / 2 / MINUTE) * MINUTE;
      if (offsetAt(middle) === before) low = middle;
      else high = middle;
    }
    if (before !== after) changes.push({ at: high, before, after });
  }
  return changes;
}

test('cron follows the rule at every clock change of every zone in 2026 and 2027', () => {
  const random = seededRandom(7);
  const wrong = [];
  let checked = 0;
  for (const zone of Intl.supportedValuesOf('timeZone')) {
    const scheduler = new Scheduler({ zone });
    for (const { at, before, after } of changesOf(wallReader(zone))) {
      const minutes = Array.from({ length: 2 * REACH }, (_, index) => {
        const instant = at + (index - REACH) * MINUTE;
        return { instant, wall: instant + (instant < at ? before : after) };
      });
      // A wall time that the change skips or repeats.
      const affected = minuteOf(at + Math.min(before, after) + Math.floor(random() * Math.abs(after - before)));
      const [hour, minute] = [Math.floor(affected / 60), affected % 60];
      const cases = [
        [`${minute} ${hour} * * *`, (value) => value === affected, { gap: 'after', fold: 'first' }],
        [
          `*/20 ${hour} * * *`,
          (value) => value % 20 === 0 && Math.floor(value / 60) === hour,
          { gap: 'after', fold: 'both' },
        ],
        [`${minute} * * * *`, (value) => value % 60 === minute, { gap: 'skip', fold: 'both' }],
      ];
      for (const [expression, matches, rule] of cases) {
        const actual = scheduler
          .cron(expression)
          .until(minutes.at(-1).instant)
          .upcoming(99, minutes[0].instant - 1);
        const expected = expectedSlots(minutes, (wall) => matches(minuteOf(wall)), rule);
        if (actual.map(Number).join() !== expected.join()) wrong.push([zone, new Date(at), expression]);
      }
      checked++;
    }
  }
  expect(wrong).toEqual([]);
  expect(checked).toBeGreaterThan(300);
});
