// One run of a program, from its start until nothing of it is left.

import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { isObject, messageOf, show } from '../../base/validate.js';
import { SECOND } from '../../time/civil.js';
import { ExecError, type ExecResult } from './exec-error.js';
import { type Environment, environmentWith } from './options.js';
import { killOnExit } from './orphans.js';
import { forwardLines, type LineListener, Tail } from './output.js';
import { ProcessTree } from './process-tree.js';
import type { Child } from './supervise.js';

/** What to run, and how. */
export interface Program {
  readonly command: string;
  readonly args: readonly string[];
  readonly cwd: string | undefined;
  readonly env: Environment;
  readonly maxOutput?: number;
  readonly killAfter?: number;
  readonly onLine: LineListener | undefined;
  /** What errors call it. Default the last part of `command`. */
  readonly title?: string;
  /** Its standard input. Without it, that is closed. */
  readonly input?: string;
  /** The user and group that it runs as. */
  readonly ids?: { readonly uid: number; readonly gid: number };
  /** Whether Windows is to pass the arguments on without quoting them, as its shell needs. */
  readonly isVerbatim?: boolean;
  /** Takes secrets out of what an error quotes. */
  readonly conceal?: (text: string) => string;
  /** Called if it has exited by itself while something that it started was still running. */
  readonly leftChildren?: () => void;
}

/** The usual time between SIGTERM and SIGKILL. */
export const KILL_AFTER: number = 5 * SECOND;
/** How much is usually kept of the end of each stream. */
export const MAX_OUTPUT: number = 2 ** 20;
/** How long output may go on after the program has exited, since what it left behind can hold the pipes for ever. */
const DRAIN = SECOND;
const QUOTED_LENGTH = 200;

const asItIs = (text: string): string => text;

function notStarted({ command, cwd, conceal = asItIs }: Program, cause: unknown): ExecError {
  const code = isObject(cause) ? cause.code : undefined;
  // Node's error lists the arguments, which may hold a password, and loggers print an error's cause.
  if (isObject(cause)) delete cause.spawnargs;
  let why = conceal(messageOf(cause));
  if (cwd !== undefined && !existsSync(cwd)) why = `the folder ${show(conceal(cwd))} does not exist`;
  else if (code === 'EACCES') why = 'it is not executable';
  else if (code === 'ENOENT') {
    why = `there is no such program${command.includes(' ') ? '. There is no shell, so give arguments as a list' : ''}`;
  }
  return new ExecError(
    `Cannot start ${show(conceal(command))}: ${why}.`,
    conceal(command) === command ? { cause } : {},
  );
}

function failed(program: Program, exitCode: number | null, signal: string | null, output: ExecResult): ExecError {
  const { command, conceal = asItIs, title = basename(conceal(command)) } = program;
  const lastLine = conceal(output.stderr).trimEnd().slice(-QUOTED_LENGTH).split('\n').at(-1);
  const how = signal ? `was ended by ${signal}` : `exited with code ${exitCode}`;
  return new ExecError(`${title} ${how}${lastLine ? `: ${lastLine}` : '.'}`, { ...output, exitCode, signal });
}

function spawned(program: Program): ChildProcessByStdio<Writable | null, Readable, Readable> {
  const { command, args, cwd, env, input, ids, isVerbatim } = program;
  try {
    return spawn(command, args, {
      ...ids,
      cwd,
      env: environmentWith(env),
      detached: ProcessTree.hasGroups,
      windowsHide: true,
      windowsVerbatimArguments: isVerbatim,
      stdio: [input === undefined ? 'ignore' : 'pipe', 'pipe', 'pipe'],
    }) as ChildProcessByStdio<Writable | null, Readable, Readable>;
  } catch (error) {
    throw notStarted(program, error);
  }
}

/** Starts a program. `fail` is called if its run is to end early with an error. */
export function launchProgram(program: Program, fail: (error: unknown) => void): Child<ExecResult> {
  const { maxOutput = MAX_OUTPUT, killAfter = KILL_AFTER, onLine, input, leftChildren } = program;
  const child = spawned(program);
  if (child.pid === undefined) {
    const outcome = once(child, 'error').then(([error]) => Promise.reject(notStarted(program, error)));
    return { outcome, end: async () => {} };
  }

  const tree = new ProcessTree(child.pid, () => (child.exitCode ?? child.signalCode) !== null);
  const release = killOnExit(tree);
  const stdout = new Tail(child.stdout, maxOutput);
  const stderr = new Tail(child.stderr, maxOutput);
  if (onLine) forwardLines(child, onLine, fail);
  // A program is free to exit without reading its input.
  child.stdin?.on('error', () => {}).end(input);
  const closed = once(child, 'close');
  const drained = (): Promise<unknown> => Promise.race([closed, sleep(DRAIN, undefined, { ref: false })]);

  let ended: Promise<void> | undefined;
  const end = (): Promise<void> => {
    ended ??= tree.end(killAfter).then(async () => {
      release();
      await drained();
      child.stdout.destroy();
      child.stderr.destroy();
    });
    return ended;
  };
  const outcome = once(child, 'exit').then(async ([exitCode, signal]) => {
    await drained();
    if (!ended && leftChildren && tree.signal(0)) leftChildren();
    await end();
    const output = { stdout: stdout.text, stderr: stderr.text, isTruncated: stdout.isTruncated || stderr.isTruncated };
    if (exitCode !== 0) throw failed(program, exitCode, signal, output);
    return output;
  });
  return { outcome, end };
}
