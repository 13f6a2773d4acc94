#!/usr/bin/env node
// The `everwhen` command. It exits with 0, with 1 if a file or schedule is wrong, and with 2 if the command line is.

import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { EverwhenError } from '../base/errors.js';
import { check } from './check.js';
import { type Command, columns, helpOf, parseGiven, UsageError, unknown } from './command.js';
import { convert } from './convert.js';
import { forget, resend, unsend } from './edits.js';
import { next } from './next.js';
import { plan } from './plan.js';
import { run } from './run.js';
import { status } from './status.js';
import { refuseExit } from './strays.js';
import { systemd } from './systemd.js';
import { complain, print } from './terminal.js';
import { trigger } from './trigger.js';

const COMMANDS = new Map<string, Command>(
  Object.entries({ run, check, convert, next, plan, systemd, status, trigger, resend, unsend, forget }),
);
const HELP_WORDS = ['--help', '-h', 'help'];

function overview(): string {
  const rows = [...COMMANDS].map(([name, { usage, summary }]) => [`${name} ${usage}`, summary] as const);
  const more = 'everwhen COMMAND --help lists its options. everwhen --version gives the version.';
  return ['Usage: everwhen COMMAND [options]', '', ...columns(rows), '', more].join('\n');
}

function version(): string {
  return JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')).version;
}

async function dispatch([name, ...args]: string[]): Promise<unknown> {
  if (name === undefined) throw new UsageError(`Name a command.\n\n${overview()}`);
  if (['--version', '-v', '-V'].includes(name)) return print(version());
  if (HELP_WORDS.includes(name)) {
    const topic = args.find((arg) => !HELP_WORDS.includes(arg));
    return topic ? dispatch([topic, '--help']) : print(overview());
  }
  const command = COMMANDS.get(name);
  if (!command) throw unknown('command', name, [...COMMANDS.keys(), '--help', '--version']);
  const given = parseGiven(command, args);
  return given.has('help') ? print(...helpOf(name, command)) : command.run(given);
}

async function exitCodeOf(args: string[]): Promise<number> {
  try {
    return Number(await dispatch(args)) || 0;
  } catch (error) {
    if (!(error instanceof UsageError || error instanceof EverwhenError)) {
      complain(inspect(error));
      return 1;
    }
    complain(error.message);
    if (error instanceof EverwhenError) return 1;
    if (args[0]) complain(`See everwhen ${COMMANDS.has(args[0]) ? `${args[0]} ` : ''}--help.`);
    return 2;
  }
}

// TypeScript gives decorators their metadata only where this exists, and that tells which classes have private jobs.
if (!('metadata' in Symbol)) Object.defineProperty(Symbol, 'metadata', { value: Symbol.for('Symbol.metadata') });

const exit = refuseExit();
let writeFailure: Error | undefined;
// A failure to write is no reason to stop the jobs. A reader such as `head` that has seen enough is no failure at all.
process.stdout.on('error', (error) => {
  if (error.code !== 'EPIPE') writeFailure ??= error;
});
process.stderr.on('error', () => {});

process.once('beforeExit', () => {
  complain('A module waits for something that will never come, and nothing else is left to do.');
  process.exitCode = 1;
});

function flushed(stream: NodeJS.WriteStream): Promise<void> {
  // If the write fails, the stream's error event comes after this callback, so one more turn is waited for.
  return new Promise((resolve) => stream.write('', () => setImmediate(resolve)));
}

void exitCodeOf(process.argv.slice(2)).then(async (code) => {
  await flushed(process.stdout);
  if (writeFailure) complain(`The output could not be written: ${writeFailure.message}`);
  await flushed(process.stderr);
  // A module may have opened something that would keep the process alive.
  exit(code || Number(writeFailure !== undefined));
});
