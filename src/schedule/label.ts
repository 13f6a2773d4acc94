import { formatDuration } from '../time/duration.js';
import { MONTH_NAMES, WEEKDAY_NAMES } from '../time/names.js';
import { formatTimeOfDay } from '../time/time-of-day.js';
import type { Spec } from './spec.js';

function namesOf(weekdays: readonly number[]): string {
  return weekdays.map((weekday) => WEEKDAY_NAMES[weekday]).join(', ');
}

/** A short name for a schedule in messages. It tells the rule and leaves out the modifiers. */
export function labelOf(spec: Spec): string {
  switch (spec.kind) {
    case 'none':
      return 'no schedule';
    case 'after':
    case 'countdown':
      return `${spec.kind} ${formatDuration(spec.delay)}`;
    case 'at': {
      const { kind, value } = spec.moment;
      if (kind === 'timeOfDay') return `at ${formatTimeOfDay(value)}`;
      return `at ${new Date(value).toISOString().replace('Z', kind === 'exact' ? 'Z' : '')}`;
    }
    case 'every': {
      if (spec.unit === 'millisecond') return `every ${formatDuration(spec.count)}`;
      const interval = spec.count === 1 ? spec.unit : `${spec.count} ${spec.unit}s`;
      return `every ${interval}${spec.weekdays ? ` on ${namesOf(spec.weekdays)}` : ''}`;
    }
    case 'each':
      if (spec.weekdays) return `each ${namesOf(spec.weekdays)}`;
      return `each ${spec.month === undefined ? spec.unit : MONTH_NAMES[spec.month]}`;
    case 'instants':
      return `a list of ${spec.moments.length} instant${spec.moments.length === 1 ? '' : 's'}`;
    case 'union':
      return spec.members.map(labelOf).join(' and ') || 'an empty list';
    case 'function':
      return `the slots of ${spec.fn.name || 'a function'}`;
    case 'iterable':
      return 'the slots of an iterable';
  }
}
