import { FixedOffsetZone, IANAZone, SystemZone } from 'luxon';
import { invalid } from '../validate.js';
import { DAY, dayOf, MINUTE, SECOND } from './civil.js';

/** A clock change: its instant, and the zone's offsets from UTC on each side of it. */
export interface Change {
  readonly at: number;
  readonly before: number;
  readonly after: number;
}

// Shorter than the time between any two clock changes, so that a span holds at most one.
const SPAN = 3 * DAY;
const MAX_CACHED_SPANS = 20_000;
const MAX_CACHED_ZONES = 1000;

/** A time zone. luxon knows the offsets but is slow to ask, so they are cached in spans of three days. */
export class Zone {
  private readonly minutesAt: (instant: number) => number;
  private readonly spans = new Map<number, Change>();

  constructor(minutesAt: (instant: number) => number) {
    this.minutesAt = minutesAt;
  }

  /** The offset from UTC in milliseconds. */
  offsetAt(instant: number): number {
    const span = this.span(Math.floor(instant / SPAN));
    return instant < span.at ? span.before : span.after;
  }

  /** What the zone's clocks show at an instant. */
  wallAt(instant: number): number {
    return instant + this.offsetAt(instant);
  }

  /** The day that the zone's calendars show at an instant. */
  dayAt(instant: number): number {
    return dayOf(this.wallAt(instant));
  }

  /** The first instant at which the clocks show this wall time or, if they skip it, a later one. */
  instantOf(wall: number): number {
    const change = this.changeIn(wall - DAY, wall + DAY);
    if (!change) return wall - this.offsetAt(wall);
    return wall - change.before < change.at ? wall - change.before : Math.max(wall - change.after, change.at);
  }

  /** The first clock change later than `after`, up to and including `through`. */
  changeIn(after: number, through: number): Change | undefined {
    for (let index = Math.floor(after / SPAN); index * SPAN < through; index++) {
      const span = this.span(index);
      if (span.before !== span.after && span.at > after && span.at <= through) return span;
    }
    return undefined;
  }

  private span(index: number): Change {
    return this.spans.get(index) ?? this.load(index);
  }

  private load(index: number): Change {
    let low = index * SPAN;
    let high = low + SPAN;
    const before = this.spans.get(index - 1)?.after ?? this.ask(low);
    const after = this.spans.get(index + 1)?.before ?? this.ask(high);
    while (before !== after && high - low > SECOND) {
      const middle = low + Math.floor((high - low) / (2 * SECOND)) * SECOND;
      if (this.ask(middle) === before) low = middle;
      else high = middle;
    }
    const span = { at: high, before, after };
    if (this.spans.size >= MAX_CACHED_SPANS) this.spans.clear();
    this.spans.set(index, span);
    return span;
  }

  private ask(instant: number): number {
    return Math.round(this.minutesAt(instant) * MINUTE);
  }
}

const zonesByName = new Map<string, Zone>();

function findZone(name: string): Zone | undefined {
  const [, sign, hours = 0, minutes = 0] = /^(?:utc|gmt)?([+-])(\d\d?)(?::?([0-5]\d))?$/i.exec(name) ?? [];
  const offset = Number(hours) * 60 + Number(minutes);
  const isFixed = sign ? offset <= 14 * 60 : /^utc$/i.test(name);
  const source = isFixed ? FixedOffsetZone.instance(sign === '-' ? -offset : offset) : IANAZone.create(name);
  return source.isValid ? new Zone((instant) => source.offset(instant)) : undefined;
}

/** The zone of an IANA name or a fixed offset. Schedules in the same zone share its cache. */
export function parseZone(value: unknown, name: string): Zone {
  const zone = typeof value === 'string' ? (zonesByName.get(value) ?? findZone(value)) : undefined;
  if (!zone) {
    throw invalid(name, `an IANA name such as 'Europe/Berlin', or an offset such as 'UTC+5:30'`, value, 'INVALID_ZONE');
  }
  if (zonesByName.size >= MAX_CACHED_ZONES) zonesByName.clear();
  zonesByName.set(value as string, zone);
  return zone;
}

/** The zone that the host is set to. */
export function hostZone(): Zone {
  return new Zone((instant) => SystemZone.instance.offset(instant));
}
