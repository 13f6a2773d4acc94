import { FixedOffsetZone, IANAZone, SystemZone } from 'luxon';
import { BoundedCache } from '../base/cache.js';
import { invalid } from '../base/validate.js';
import { DAY, dayOf, MINUTE, SECOND } from './civil.js';

/** A clock change: its instant, and the zone's offsets from UTC on each side of it. */
export interface Change {
  readonly at: number;
  readonly before: number;
  readonly after: number;
}

// A span must hold at most one clock change, and the closest two in the tz database are almost a week apart.
const SPAN = 6 * DAY;
// Nearly every change falls on a quarter of an hour, which saves half of the bisection.
const USUAL_GRAIN = 15 * MINUTE;
const MAX_CACHED_SPANS = 20_000;
const MAX_CACHED_ZONES = 1000;

/** A time zone. luxon knows the offsets but is slow to ask, so they are cached in spans of six days. */
export class Zone {
  /** As the user wrote it; the host's zone has none. */
  readonly name: string | undefined;
  private readonly minutesAt: (instant: number) => number;
  protected readonly spans = new BoundedCache<number, Change>(MAX_CACHED_SPANS);

  constructor(minutesAt: (instant: number) => number, name?: string) {
    this.name = name;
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

  /** The same, except that a skipped time moves by the length of the gap, as in Temporal and iCalendar. */
  shiftedInstantOf(wall: number): number {
    const instant = this.instantOf(wall);
    return this.wallAt(instant) === wall ? instant : wall - this.offsetAt(instant - 1);
  }

  /** The first clock change later than `after`, up to and including `through`. */
  changeIn(after: number, through: number): Change | undefined {
    for (let index = Math.floor(after / SPAN); index * SPAN < through; index++) {
      const span = this.span(index);
      if (span.before !== span.after && span.at > after && span.at <= through) return span;
    }
    return undefined;
  }

  protected span(index: number): Change {
    return this.spans.get(index) ?? this.load(index);
  }

  private load(index: number): Change {
    let low = index * SPAN;
    let high = low + SPAN;
    const before = this.spans.get(index - 1)?.after ?? this.ask(low);
    const after = this.spans.get(index + 1)?.before ?? this.ask(high);
    for (const grain of before === after ? [] : [USUAL_GRAIN, SECOND]) {
      if (grain === SECOND && this.ask(high - SECOND) === before) break;
      while (high - low > grain) {
        const middle = low + Math.floor((high - low) / (2 * grain)) * grain;
        if (this.ask(middle) === before) low = middle;
        else high = middle;
      }
    }
    return this.spans.keep(index, { at: high, before, after });
  }

  protected ask(instant: number): number {
    return Math.round(this.minutesAt(instant) * MINUTE);
  }
}

const zonesByName = new BoundedCache<string, Zone>(MAX_CACHED_ZONES);

function createZone(name: string): Zone | undefined {
  const [, sign, hours = 0, minutes = 0] = /^(?:utc|gmt)?([+-])(\d\d?)(?::?([0-5]\d))?$/i.exec(name) ?? [];
  const offset = Number(hours) * 60 + Number(minutes);
  const isFixed = sign ? offset <= 14 * 60 : /^utc$/i.test(name);
  // luxon keeps every name that it is asked to create a zone for, so it gets only valid ones, in one letter case.
  if (!isFixed && !IANAZone.isValidZone(name)) return undefined;
  const source = isFixed
    ? FixedOffsetZone.instance(sign === '-' ? -offset : offset)
    : IANAZone.create(name.toLowerCase());
  return new Zone((instant) => source.offset(instant), sign && !/^[ug]/i.test(name) ? `UTC${name}` : name);
}

/** The zone of an IANA name or a fixed offset, if there is one. Schedules in the same zone share its cache. */
export function findZone(name: string): Zone | undefined {
  const zone = zonesByName.get(name) ?? createZone(name);
  return zone && zonesByName.keep(name, zone);
}

/** Reads the name of a zone. */
export function parseZone(value: unknown, name: string): Zone {
  const zone = typeof value === 'string' ? findZone(value) : undefined;
  if (!zone) {
    throw invalid(name, `an IANA name such as 'Europe/Berlin', or an offset such as 'UTC+5:30'`, value, 'INVALID_ZONE');
  }
  return zone;
}

/** The host's zone can change under a running process, and is quick to ask, so what was cached is checked at each use. */
class HostZone extends Zone {
  protected override span(index: number): Change {
    const span = super.span(index);
    const { at, before, after } = span;
    if (
      this.ask(index * SPAN) === before &&
      this.ask(at) === after &&
      (before === after || this.ask(at - SECOND) === before)
    ) {
      return span;
    }
    this.spans.clear();
    return super.span(index);
  }
}

/** The zone that the host is set to. */
export function hostZone(): Zone {
  return new HostZone((instant) => SystemZone.instance.offset(instant));
}

/** What the host calls its zone now. A zone without a name gives `Etc/Unknown` or, despite the type, `undefined`. */
export function hostZoneName(): string {
  return new Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/** Coordinated Universal Time. */
export const UTC: Zone = new Zone(() => 0, 'UTC');
