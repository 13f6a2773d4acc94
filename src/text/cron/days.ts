// The two day fields of a cron expression, with their special forms.

import type { DayChoice } from '../../schedule/spec.js';
import { type FieldReader, KINDS } from './field.js';

/** The days of the month. */
export function readMonthDays(field: string, reader: FieldReader): DayChoice[] {
  const items = field.split(',');
  const choices = items.flatMap((item): DayChoice[] => {
    const [special, before = '0', day, nearest] = /^(?:l(?:-(\d+))?|(\d+)(?=w))(w)?$/i.exec(item) ?? [];
    if (!special) return reader.item(item).map((nth) => ({ nth }));
    if (Number(before) > 30) throw reader.refuse(item, 'no month starts more than 30 days before its last');
    return [
      { nth: day ? reader.value(day, item) : 'last', daysBefore: Number(before), nearestWorkday: Boolean(nearest) },
    ];
  });
  if (
    choices.some((choice) => choice.nearestWorkday) &&
    choices.some((choice) => choice.nearestWorkday === undefined)
  ) {
    throw reader.refuse(field, 'beside plain days it is unclear which ones W applies to');
  }
  return choices;
}

/** The days of the week. A leading `+`, which makes both day fields have to match, is left to the caller. */
export function readWeekdays(field: string, reader: FieldReader): DayChoice[] {
  const { min } = reader.kind;
  return field
    .replace(/^\+(?=.)/, '')
    .split(',')
    .flatMap((item): DayChoice[] => {
      if (/^l$/i.test(item) && reader.kind === KINDS.quartzWeekday) return [{ nth: 'each', weekday: 6 }];
      const [special, named, position = 'l', numbered] = /^(?:(\w+?)(?:l|#([1-5l]))|l(\d))$/i.exec(item) ?? [];
      if (!special) return reader.item(item).map((value) => ({ nth: 'each', weekday: value - min }));
      const weekday = (reader.value((named ?? numbered) as string, item) - min) % 7;
      return [{ nth: Number(position) || 'last', weekday }];
    });
}
