// Mistakes in pasting an expression. They shift its fields, so the error for a single field would mislead.

import { nearest } from '../../base/spelling.js';
import { show } from '../../base/validate.js';
import { WEEKDAY_NAMES } from '../../time/names.js';
import { findZone } from '../../time/zone.js';

const WEEKDAY_WORDS = WEEKDAY_NAMES.flatMap((name) => [name, name.slice(0, 3)]);

/** The problem with six fields that are AWS's, which has exactly one `?`, in a day field, and the year last. */
export function missingWrapper(texts: readonly string[]): string | undefined {
  const at = texts.indexOf('?');
  if (texts.length !== 6 || at !== texts.lastIndexOf('?')) return undefined;
  if (at !== 4 && (at !== 2 || !/^(\*|\d{4})/.test(texts[5] as string))) return undefined;
  return (
    `six fields start with seconds, which puts "?" in the ${at === 4 ? 'month' : 'hour'} field. ` +
    `If this is from AWS, keep its wrapper: cron(${texts.join(' ')}). Otherwise write "*" for "?"`
  );
}

/**
 * Whether text could be meant as a day of the week or a year, even if misspelt. A short word such as "ls" passes for a
 * field only if it comes last, since a command that short usually has arguments.
 */
function isLikeField(text: string, isLast: boolean): boolean {
  const words = text.toLowerCase().match(/[a-z]+/g) ?? [];
  const isKnown = (word: string): boolean =>
    word.length <= (isLast ? 3 : 1) || WEEKDAY_WORDS.includes(word) || nearest(word, WEEKDAY_WORDS) !== undefined;
  return !/[^\w*?,/#()+-]|^\/\D/.test(text) && words.every(isKnown);
}

/** The problem with what follows a complete schedule. */
export function trailingText(rest: string): string {
  if (findZone(rest)) return `a zone goes first, as in "CRON_TZ=${rest} 0 9 * * *"`;
  return `${show(rest)} is not part of the schedule; remove the command, and give the work to .do()`;
}

/** Why fields could not be read, if a stray space or a crontab's command explains it. */
export function pastingMistakeIn(texts: readonly string[]): string | undefined {
  for (const [index, text] of texts.entries()) {
    if (index >= 5 && !isLikeField(text, index === texts.length - 1)) return trailingText(texts.slice(index).join(' '));
    const following = texts[index + 1];
    if (following !== undefined && (text.endsWith(',') || following.startsWith(','))) {
      const side = text.endsWith(',') ? 'after' : 'before';
      return `a space ends a field, so remove the one ${side} the comma in ${show(`${text} ${following}`)}`;
    }
  }
  return undefined;
}
