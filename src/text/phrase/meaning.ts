import type { DstOptions, Location, Roll, SunEvent } from '../../api/values.js';
import type { TextRange } from '../../base/errors.js';
import type { DailyWindow, DayChoice, Exceptions, Unit } from '../../schedule/spec.js';
import type { Part } from '../../time/amounts.js';
import type { Moment, Upcoming, UpcomingDay } from '../../time/instant.js';
import type { DayKind } from '../../time/names.js';
import type { Zone } from '../../time/zone.js';

/** A time of day, with how it was written. */
export interface WrittenTime {
  readonly time: number;
  /** Whether nothing says if it is before or after noon. */
  readonly isBare: boolean;
  /** Whether it was a mere number, as in "at 9". */
  readonly isHourOnly: boolean;
  /** Whether a leading zero shows that it is on the 24-hour clock. */
  readonly isPadded?: boolean;
}

/** A date, perhaps without its year. January is 0. */
export interface WrittenDate {
  readonly year?: number;
  readonly month: number;
  readonly date: number;
}

/** How often. "every" counts from the start; "each" and words such as "hourly" follow the calendar. */
export interface Frequency {
  readonly count: number;
  readonly unit: Unit;
  readonly style: 'every' | 'each' | 'adverb';
  /** "Every quarter" has the calendar's quarters in mind, unlike "every 3 months". */
  readonly isQuarter?: boolean;
}

/** Values for one field of the clock. */
export interface FieldValues {
  readonly values: readonly number[];
  readonly hasRange: boolean;
  /** The one value is where an interval starts, as in "starting at minute 5". */
  readonly isStart?: boolean;
}

/** How far slots are moved. Whole days and weeks keep the wall time. */
export interface Shift {
  readonly offset: number;
  readonly isOffsetInDays?: boolean;
}

/** A part of the day, which tells how to read a bare hour. */
export type PartOfDay = 'morning' | 'afternoon' | 'evening' | 'night';

/** What one clause says, or all the clauses of a phrase together. */
export interface Meaning {
  readonly frequency?: Frequency;
  /** Something says that the days come round: "every", a plural, a list, "of the month". */
  readonly recurs?: boolean;
  /** The days or times have an "every" of their own. */
  readonly hasEvery?: boolean;
  /** "Daily" stands beside an interval. */
  readonly isDaily?: boolean;
  /** It says "of every week", "of every day" or the like, in which there are no days of the month. */
  readonly hasShortScope?: boolean;

  readonly weekdays?: readonly DayKind[];
  readonly hasPluralWeekdays?: boolean;
  readonly monthDays?: readonly DayChoice[];
  /** The phrase names the period that its days are counted in, as in "of the month" or "of each quarter". */
  readonly isMonthly?: boolean;
  /** A day has to match both `weekdays` and `monthDays`, as in "Friday the 13th". */
  readonly needsBothDays?: boolean;
  /** The days are a stretch such as "from the 25th to the last". */
  readonly isStretch?: boolean;
  /** The days follow ", only", which takes for granted that something recurs. */
  readonly isNarrowing?: boolean;
  readonly months?: readonly number[];
  readonly weeks?: readonly number[];
  readonly dates?: readonly WrittenDate[];
  readonly day?: UpcomingDay;
  readonly instants?: readonly Moment[];
  readonly years?: readonly [first: number, last: number];

  readonly times?: readonly WrittenTime[];
  readonly partOfDay?: PartOfDay;
  readonly sun?: readonly (Shift & { readonly event: SunEvent })[];
  readonly seconds?: FieldValues;
  readonly minutes?: FieldValues;
  readonly hours?: FieldValues;
  readonly onTheClock?: boolean;

  readonly delay?: readonly Part[];
  readonly immediately?: boolean;
  readonly from?: Moment | Upcoming;
  readonly until?: Moment | Upcoming;
  /** The end was written "until DATE at TIME", whose time could also be that of the runs. */
  readonly hasLooseEnd?: boolean;
  /** An exception is a bare "the first" or "the last", which could count weekdays. */
  readonly hasLooseException?: boolean;
  /** `per` is for "twice a day", `mayBePer` for "twice every day", and `beforeList` for "twice at …". */
  readonly count?: { readonly times: number; readonly kind: 'total' | 'per' | 'mayBePer' | 'beforeList' };
  readonly between?: DailyWindow;
  readonly except?: readonly Exceptions[];
  readonly holidays?: Exceptions;
  readonly offset?: number;
  readonly isOffsetInDays?: boolean;
  /** The offset was written with "plus" or "minus", which after an interval could change its length. */
  readonly isSum?: boolean;
  readonly roll?: Roll;
  readonly earliest?: number;
  readonly latest?: number;
  readonly jitter?: readonly [number, number];
  readonly aligned?: boolean;
  readonly fromFinish?: boolean;
  readonly gap?: DstOptions['gap'];
  readonly fold?: DstOptions['fold'];
  readonly zone?: Zone;
  readonly location?: Location;
}

/** A clause and where it stands. */
export interface Clause extends TextRange {
  readonly meaning: Meaning;
  readonly isSetOff: boolean;
  readonly followsAnd: boolean;
}

/** Refuses the phrase, pointing at the clause that said `key`. */
export type Refuse = (key: keyof Meaning, problem: string) => never;
