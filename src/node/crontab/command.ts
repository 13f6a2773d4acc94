// The part of a crontab's line that follows the schedule and the user.

import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { simpleCommandsOf } from '../shell-words.js';

/** A command for the shell, and its standard input. */
export interface Command {
  readonly shell: string;
  readonly input: string | undefined;
}

/** Commands that come before the one that a line is about, as in `cd /app && ./backup`. */
const PRELUDES = new Set(['cd', 'test', '[', '[[', 'sleep', '.', 'source', 'export', 'command', 'if', 'then']);
/** Programs that run the one that a line is about, as in `nice python3 backup.py`. */
const WRAPPERS = /^(ba|da|z)?sh$|^(php|python|perl|ruby|node)[\d.]*$|^(env|exec|nice|nohup|chronic)$/;

/** The first `%` ends the command, and further ones are line breaks in its input. `\%` is a plain percent sign. */
export function commandOf(text: string): Command {
  let end = text.length;
  // In the command a backslash can escape another, so that a percent sign after two of them counts.
  for (const { 0: piece, index } of text.matchAll(/\\.|%/gs)) {
    if (piece !== '%') continue;
    end = index;
    break;
  }
  const command = text.slice(0, end).replace(/\\./gs, (pair) => (pair === '\\%' ? '%' : pair));
  const input = text.slice(end + 1).replace(/\\?%/g, (piece) => (piece === '%' ? '\n' : '%'));
  return {
    shell: /\\\s+$/.test(command.slice(-100)) ? command : command.trimEnd(),
    input: input === '' ? undefined : input.endsWith('\n') ? input : `${input}\n`,
  };
}

/** The name of the program or script that a command runs. It never comes from a value, which may be a secret. */
function programOf(shell: string): string {
  const words = simpleCommandsOf(shell).find(([first = '']) => !PRELUDES.has(first)) ?? [];
  const program = words.find((word) => !WRAPPERS.test(basename(word)));
  const isPlain = program !== undefined && /^[\w$~{}/.][\w${}/.-]*$/.test(program);
  const name = basename(isPlain ? program : (words[0] ?? ''));
  return /^\w[\w.-]*$/.test(name) ? name.slice(0, 40) : 'job';
}

/** The id of a line, which does not depend on where the line stands. Stores keep it, so it must never change. */
export function idOf(
  schedule: string,
  zone: string | undefined,
  user: string | undefined,
  { shell, input }: Command,
): string {
  const digest = createHash('sha256').update(
    JSON.stringify([zone ? `${zone} ${schedule}` : schedule, user, shell, input]),
  );
  return `${programOf(shell)}-${digest.digest('hex').slice(0, 8)}`;
}
