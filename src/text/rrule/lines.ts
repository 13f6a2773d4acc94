// The content lines of iCalendar text, each with its place in the text.

import { EverwhenError } from '../../base/errors.js';
import { locate } from '../position.js';

/** One line, unfolded. */
export interface Line {
  /** In upper case. A bare rule is called RRULE. */
  readonly name: string;
  readonly parameters: readonly string[];
  readonly value: string;
  /** The error for this line. It points to `piece` if the text has that unbroken. */
  refuse(problem: string, piece?: string): EverwhenError;
}

// A line that starts with white space continues the one before, unless it begins with the name of a line. So text may
// be indented, and a space serves as a line break in YAML or on a command line.
const BREAK = /[\r\n](?=\S)|\s(?=(?:DTSTART|RRULE|RDATE|EXDATE|EXRULE)[:;])|(?<=\dZ?)\s+(?=FREQ=)/gi;

/** The error for iCalendar text. */
export function rruleError(problem: string): EverwhenError {
  return new EverwhenError('INVALID_RRULE', `Cannot read the recurrence rule: ${problem}.`);
}

/** Blanks out quoted parameters, whose colons end nothing. */
function withoutQuotes(text: string): string {
  return text.replace(/"[^"]*"/g, (quoted) => ' '.repeat(quoted.length));
}

function lineOf(written: string, start: number): Line {
  const text = written.replace(/[\r\n]\s*/g, '');
  const colon = /^[\w-]+ ?=/.test(text) ? -1 : withoutQuotes(text).search(/:(?!\d\d[:;])/);
  const [name = '', ...parameters] =
    colon < 0 ? [text.includes('=') ? 'RRULE' : text] : text.slice(0, colon).split(';');
  return {
    name: name.trim().toUpperCase(),
    parameters,
    value: text.slice(colon + 1).trim(),
    refuse(problem, piece) {
      const index = piece ? written.indexOf(piece) : -1;
      const [from, length] = index < 0 ? [0, written.length] : [index, (piece as string).length];
      return locate(rruleError(problem), { start: start + from, end: start + from + length });
    },
  };
}

/** The lines of some text. */
export function linesOf(text: string): Line[] {
  const starts = [0, ...Array.from(text.matchAll(BREAK), ({ index }) => index)];
  return starts.flatMap((start, index) => {
    const written = text.slice(start, starts[index + 1]);
    const trimmed = written.trim();
    return trimmed === '' ? [] : lineOf(trimmed, start + written.indexOf(trimmed));
  });
}
