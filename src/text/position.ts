// Parsers read text whose white space has been evened out, but a form has to mark the text that was typed.

import { EverwhenError, type TextRange } from '../base/errors.js';

/** Says where in the text an error lies, unless that is known already. */
export function locate<Thrown>(error: Thrown, { start, end }: TextRange): Thrown {
  if (error instanceof EverwhenError) error.position ??= { start, end };
  return error;
}

/** Maps an index in the tidy form of some text back to the text itself. */
function indexIn(text: string, tidyIndex: number): number {
  let index = text.length - text.trimStart().length + tidyIndex;
  for (const gap of text.matchAll(/(?<=\S)\s{2,}/g)) {
    if (gap.index >= index) break;
    index += gap[0].length - 1;
  }
  return Math.min(index, text.trimEnd().length);
}

/** Gives an error from the tidy form of some text its position in the text itself. Without one, that is all of it. */
export function locateIn<Thrown>(text: string, error: Thrown): Thrown {
  if (!(error instanceof EverwhenError)) return error;
  const { start, end } = error.position ?? { start: 0, end: text.length };
  error.position = { start: indexIn(text, start), end: indexIn(text, end) };
  return error;
}
