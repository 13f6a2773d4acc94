// systemd's OnCalendar text looks like cron but is not, so it gets an error that shows what to write.

import { EverwhenError } from '../../base/errors.js';
import { show } from '../../base/validate.js';

const DAY_NAME = '(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*';
const LIST = String.raw`[\d*][\d.,/]*`;
const EXPRESSION = /* @__PURE__ */ new RegExp(
  String.raw`^(?:(${DAY_NAME}(?:(?:,|\.\.|-)${DAY_NAME})*),? )?(?:(?:(${LIST})-)?(${LIST})([-~])(${LIST}) )?` +
    String.raw`(?:(${LIST}):(${LIST})(?::(${LIST}))? )?(?:(UTC|[a-z]+/[\w/+-]+) )?$`,
  'i',
);
const SHORTHANDS: Record<string, string> = {
  minutely: '*:*',
  hourly: '*:0',
  daily: '0:0',
  weekly: 'Mon',
  monthly: '*-1',
  quarterly: '1,4,7,10-1',
  semiannually: '1,7-1',
  yearly: '1-1',
  annually: '1-1',
};

/** The same schedule for everwhen, if the text is an OnCalendar expression. */
function translation(text: string): string | undefined {
  const match = EXPRESSION.exec(`${text} `);
  if (!match) return undefined;
  const [, weekdays = '*', year = '*', month = '*', mark, day = '*', hour = '0', minute = '0', second = '0', zone] =
    match;
  const field = (list: string): string => list.replaceAll('..', '-').replace(/\b0+(?=\d)/g, '');
  const names = field(weekdays).replace(/(?<=[a-z]{3})[a-z]+/gi, '');
  let days = field(day);
  if (mark === '~') {
    // `~3/1` is each of the last three days.
    const [, first, step] = /^(\d\d?)(?:\/([1-9]))?$/.exec(days) ?? [];
    if (!first) return undefined;
    const before = Array.from(
      { length: step ? Math.ceil(+first / +step) : 1 },
      (_, index) => +first - 1 - index * +(step ?? 0),
    );
    days = before.map((count) => (count ? `L-${count}` : 'L')).join();
  }
  // systemd needs both the date and the weekday to match, which cron says with a plus.
  const fields = [
    ...[minute, hour].map(field),
    days,
    field(month),
    days !== '*' && names !== '*' ? `+${names}` : names,
  ];
  if (year !== '*' || field(second) !== '0') fields.unshift(field(second));
  if (year !== '*') fields.push(field(year));
  return `${zone ? `CRON_TZ=${zone} ` : ''}${fields.join(' ')}`;
}

/** The error for text that could not be read, if it is an OnCalendar expression. */
export function onCalendarError(text: string): EverwhenError | undefined {
  const bare = text.replace(/^OnCalendar ?= ?/i, '');
  const word = bare.toLowerCase();
  const cron = translation(Object.hasOwn(SHORTHANDS, word) ? (SHORTHANDS[word] as string) : bare);
  // Without its marks, text such as "Mon 25:00" is as likely a phrase with a mistake.
  if (bare === text && !(cron ? /[*~]|\.\.|:\d+\// : /\*[-~][\d*]/).test(text)) return undefined;
  const advice = cron
    ? `Write the cron expression "${cron}"`
    : 'Write cron, or a phrase such as "every weekday at 9:00"';
  return new EverwhenError(
    'INVALID_CRON',
    `${show(text)} is systemd's OnCalendar format, which is not read. ${advice}.`,
  );
}
