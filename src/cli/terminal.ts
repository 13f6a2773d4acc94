// Writing for people.

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;

/** A way to set text off. */
export type Style = keyof typeof CODES;

/** Styles text for a stream, if that is a terminal and the user has not asked for no colour. */
export function paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  const { NO_COLOR, TERM } = process.env;
  return stream.isTTY && !NO_COLOR && TERM !== 'dumb' && text !== '' ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
}

/** What a terminal acts on, and what makes it show text in another order than it has. */
const UNSAFE = /(?!\t)[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

const unicodeEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Users' text on one line, with nothing in it that a terminal would act on. */
export function oneLine(text: string): string {
  return text
    .replace(/\r?\n\s*/g, ' ')
    .replace(UNSAFE, (character) => (character < '\u0100' ? `\\x${hexOf(character)}` : unicodeEscape(character)));
}

/** A value as JSON that is as safe to show. */
export function jsonOf(value: unknown): string {
  return JSON.stringify(value).replace(UNSAFE, unicodeEscape);
}

/** The two hexadecimal digits of a character below 256. */
export function hexOf(character: string): string {
  return character.charCodeAt(0).toString(16).padStart(2, '0');
}

/** A message of the scheduler's logger without the library's name, which in the command's own output says nothing. */
export function withoutPrefix(message: string): string {
  return message.replace(/^\[everwhen\] /, '');
}

/** Writes lines to standard output. */
export function print(...lines: readonly string[]): void {
  process.stdout.write(`${lines.join('\n')}\n`);
}

/** Writes a message, which may have several lines, to standard error. */
export function complain(message: string): void {
  process.stderr.write(`${message.split('\n').map(oneLine).join('\n')}\n`);
}
