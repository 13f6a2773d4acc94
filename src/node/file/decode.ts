// From a path to text.

import { isUtf8 } from 'node:buffer';
import { createReadStream, readFileSync, statSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { isObject, messageOf } from '../../base/validate.js';
import type { FilePosition, Problems } from '../problems.js';

const MAX_BYTES = 5_000_000;
const TOO_LARGE = 'The file is larger than 5 MB. Split it into several.';
const SAVE_AGAIN = 'Save it as UTF-8.';

const READ_FAILURES = new Map<unknown, string>([
  ['ENOENT', 'There is no such file.'],
  ['EISDIR', 'This is a folder, and not a file.'],
  ['EACCES', 'This user may not read the file.'],
]);

/** Whether a file is named as YAML or JSON. */
export function isYamlName(path: string): boolean {
  return /\.(ya?ml|json)$/i.test(path);
}

/** What to say of a file that could not be opened. */
export function readFailure(error: unknown): string {
  return READ_FAILURES.get(isObject(error) && error.code) ?? messageOf(error);
}

/** A byte-order mark tells, and so does the zero half of the first character, which is ASCII in any job file. */
function encodingOf([first, second]: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second !== 0) ? 'utf-16be' : 'utf-8';
}

/** A name with an accent in a comment is no reason to refuse a file that cron or a shell would read. */
function withoutLegacyComments(bytes: Buffer): Buffer {
  return Buffer.from(bytes.toString('latin1').replace(/^[ \t]*#.*/gm, '#'), 'latin1');
}

function decode(given: Buffer, file: string, problems: Problems): string | undefined {
  const encoding = encodingOf(given);
  const mayMend = encoding === 'utf-8' && !isUtf8(given) && !isYamlName(file);
  const bytes = mayMend ? withoutLegacyComments(given) : given;
  if (encoding === 'utf-8' && !isUtf8(bytes)) {
    const lines = bytes.toString('latin1').split(/\r\n?|\n/);
    const line = 1 + lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1')));
    const cause = 'The file is not UTF-8 or UTF-16. It may be in a legacy code page such as Windows-1252';
    return problems.add({ file, line }, `${cause}, which cannot be told from others. ${SAVE_AGAIN}`);
  }
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text;
  } catch {
    return problems.add({ file }, `The file begins like UTF-16, but is not. ${SAVE_AGAIN}`);
  }
  return problems.add({ file }, `The file holds null bytes, so it is binary or UTF-32. ${SAVE_AGAIN}`);
}

function textOf(bytes: Buffer, file: string, problems: Problems): string | undefined {
  if (bytes.length > MAX_BYTES) return problems.add({ file }, TOO_LARGE);
  // Files that were joined have byte order marks in the middle, and DOS editors leave a Ctrl-Z at the end.
  const text = decode(bytes, file, problems)
    ?.replace(/\r\n?/g, '\n')
    .replace(/^\uFEFF+/gm, '');
  return text?.endsWith('\x1a') ? text.slice(0, -1) : text;
}

/** A file's text with plain line ends, whichever way it was saved. */
export async function readText(path: string, file: string, problems: Problems): Promise<string | undefined> {
  try {
    // The file is read as a stream and counted on the way, because a pipe or a device has no size to ask for.
    return textOf(await buffer(createReadStream(path, { end: MAX_BYTES })), file, problems);
  } catch (error) {
    return problems.add({ file }, readFailure(error));
  }
}

/** The same for a file that another names at `place`. It has to be a regular one, as it is read in one go. */
export function readNamedText(path: string, file: string, place: FilePosition, problems: Problems): string | undefined {
  try {
    const stats = statSync(path);
    if (stats.isFile() && stats.size <= MAX_BYTES) return textOf(readFileSync(path), file, problems);
    return problems.add(place, `Cannot read ${file}. ${stats.isFile() ? TOO_LARGE : 'It is not a regular file.'}`);
  } catch (error) {
    return problems.add(place, `Cannot read ${file}. ${readFailure(error)}`);
  }
}
