import { EverwhenError, type TextRange } from '../../base/errors.js';
import { nearest } from '../../base/spelling.js';
import { show } from '../../base/validate.js';
import type { Words } from '../../time/words.js';
import { locate } from '../position.js';

const CONTEXT = 60;
const EXAMPLES = `"every 5 minutes", "every weekday at 9am", "on the last Friday of every month" or "in 2 hours"`;

/** The error for a phrase, with the place marked beneath it. */
export function phraseError(source: string, { start, end }: TextRange, problem: string): EverwhenError {
  const from = Math.max(0, start - CONTEXT);
  const shown = source.slice(from, start + 2 * CONTEXT);
  const marks = `${' '.repeat(start - from)}${'^'.repeat(Math.max(1, Math.min(end - start, 2 * CONTEXT)))}`;
  return locate(new EverwhenError('INVALID_PHRASE', `${problem}\n  ${shown}\n  ${marks}`), { start, end });
}

/** The stretch from a token up to the last one read. */
export function rangeSince(words: Words, index: number): TextRange {
  const start = words.tokens[index]?.start ?? words.source.length;
  return { start, end: words.tokens[Math.max(index, words.index - 1)]?.end ?? start };
}

/** Whether "and", and not just a comma, stands before a token. */
export function followsAnd({ source, tokens }: Words, index: number): boolean {
  return /and|&/i.test(source.slice(tokens[index - 1]?.end, tokens[index]?.start));
}

/** Refuses what has been read since a token. */
export function refuseSince(words: Words, index: number, problem: string): never {
  throw phraseError(words.source, rangeSince(words, index), problem);
}

/** The error for the furthest token that no reading could get past. */
export function notUnderstood(words: Words): EverwhenError {
  const { source, tokens, furthest, expected } = words;
  const token = tokens[furthest];
  if (!token) {
    const place = { start: source.length, end: source.length };
    return phraseError(source, place, `The phrase ends too soon. Complete it, as in ${EXAMPLES}.`);
  }
  const suggestion = token.kind === 'word' ? nearest(token.text, expected.flat()) : undefined;
  const fix = suggestion ? `Did you mean "${suggestion}"?` : `Reword it along the lines of ${EXAMPLES}.`;
  return phraseError(source, token, `Cannot read ${show(source.slice(token.start, token.end))} here. ${fix}`);
}
