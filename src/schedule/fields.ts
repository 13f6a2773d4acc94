import { BoundedCache } from '../base/cache.js';
import { EverwhenError } from '../base/errors.js';
import { firstDayOf, HOUR, MINUTE, SECOND } from '../time/civil.js';
import type { WallTimeline } from './clock-change.js';
import { type CalendarContext, instantsOf } from './context.js';
import { ALL_DAYS, atTimes, type DaySet, daysIn, maskOf } from './days.js';
import type { Fields, FieldsRule } from './spec.js';
import { NEVER, type Timeline } from './timeline.js';

/** Each combination of hour, minute and second, without listing them. */
function timesOf({ hours, minutes, seconds }: Fields): Timeline {
  const firstSecond = (seconds[0] as number) * SECOND;
  const firstMinute = (minutes[0] as number) * MINUTE + firstSecond;
  return (after) => {
    for (const hour of hours) {
      const inHour = after - hour * HOUR;
      if (inHour < firstMinute) return hour * HOUR + firstMinute;
      if (inHour >= HOUR) continue;
      for (const minute of minutes) {
        const inMinute = inHour - minute * MINUTE;
        if (inMinute >= MINUTE) continue;
        for (const second of seconds) if (second * SECOND > inMinute) return after - inMinute + second * SECOND;
      }
    }
    return NEVER;
  };
}

function daysOf({ days, months, years }: Fields): DaySet {
  if (days.length === 0 && !months && !years) return ALL_DAYS;
  const masks = days.length === 0 ? [maskOf(undefined, months)] : days.map((choices) => maskOf(choices, months));
  const inYears = years && new Set(years);
  return daysIn(
    (month) =>
      !inYears || inYears.has(Math.floor(month / 12)) ? masks.reduce((all, mask) => all & mask(month), -1) : 0,
    years && firstDayOf(12 * ((years.at(-1) as number) + 1)) - 1,
  );
}

// Jobs with the same text have the same fields, and so share one compiled form.
const compiled = new BoundedCache<Fields, WallTimeline>(200);

/** A rule's fields, or `undefined` if they are hashed and there is no seed. */
export function fieldsOf({ fields }: FieldsRule, seed: string | undefined): Fields | undefined {
  if (typeof fields !== 'function') return fields;
  return seed === undefined ? undefined : fields(seed);
}

/** The slots of cron's fields. */
export function fieldsSlots(rule: FieldsRule, place: CalendarContext): Timeline {
  const fields = fieldsOf(rule, place.seed);
  if (!fields) {
    throw new EverwhenError(
      'INVALID_CRON',
      `H needs something to hash: pass { seed } to cron(), or give the job an .id().`,
    );
  }
  const walls = compiled.get(fields) ?? compiled.keep(fields, atTimes(daysOf(fields), timesOf(fields)));
  const gap = fields.hours.length === 24 ? 'skip' : 'after';
  return instantsOf(walls, place, { gap, fold: rule.isIntervalLike ? 'both' : 'first' });
}
