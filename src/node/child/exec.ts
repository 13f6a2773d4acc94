import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Duration } from '../../api/values.js';
import { EverwhenError } from '../../base/errors.js';
import { checkInteger, checkOptions, invalid, isObject, messageOf, show } from '../../base/validate.js';
import { SECOND } from '../../time/civil.js';
import { parseDelay } from '../../time/duration.js';
import {
  checkLineListener,
  checkText,
  type Environment,
  environmentWith,
  parseEnvironment,
  parsePath,
} from './options.js';
import { killOnExit } from './orphans.js';
import { forwardLines, type LineListener, Tail } from './output.js';
import { ProcessTree } from './process-tree.js';
import { type Child, type Runnable, supervise } from './supervise.js';

/** How to run a program. */
export interface ExecOptions {
  /** Its working folder. Default this process's. */
  cwd?: string | URL;
  /** Variables to add to this process's own. `undefined` removes one. */
  env?: Environment;
  /** How many bytes to keep of the end of stdout, and of stderr. Default 1 MiB. */
  maxOutput?: number;
  /** How long it has between SIGTERM and SIGKILL. Default 5 s. */
  killAfter?: Duration;
  /** Gets each line of output as it comes. If it fails, so does the run. */
  onLine?: LineListener;
}

/** What a program wrote. */
export interface ExecResult {
  readonly stdout: string;
  readonly stderr: string;
  /** Whether the beginning of either was dropped for `maxOutput`. */
  readonly isTruncated: boolean;
}

/** A program could not be started, or ended with a signal or a code other than 0. */
export class ExecError extends EverwhenError implements ExecResult {
  override name = 'ExecError';
  /** `null` if it was killed or never started. */
  readonly exitCode: number | null;
  readonly signal: string | null;
  readonly stdout: string;
  readonly stderr: string;
  readonly isTruncated: boolean;

  constructor(message: string, details: Partial<Omit<ExecError, 'name' | 'message' | 'code' | 'stack'>> = {}) {
    super('EXEC_FAILED', message, details);
    this.exitCode = details.exitCode ?? null;
    this.signal = details.signal ?? null;
    this.stdout = details.stdout ?? '';
    this.stderr = details.stderr ?? '';
    this.isTruncated = details.isTruncated ?? false;
  }
}

interface Program {
  readonly command: string;
  readonly args: readonly string[];
  readonly cwd: string | undefined;
  readonly env: Environment;
  readonly maxOutput: number;
  readonly killAfter: number;
  readonly onLine: LineListener | undefined;
}

/** The usual time between SIGTERM and SIGKILL. */
export const KILL_AFTER: number = 5 * SECOND;
const MEBIBYTE = 2 ** 20;
/** How long output may go on after the program has exited, since what it left behind can hold the pipes for ever. */
const DRAIN = SECOND;
const QUOTED_LENGTH = 200;

function notStarted({ command, cwd }: Program, cause: unknown): ExecError {
  const code = isObject(cause) ? cause.code : undefined;
  let why = messageOf(cause);
  if (cwd !== undefined && !existsSync(cwd)) why = `the folder ${show(cwd)} does not exist`;
  else if (code === 'EACCES') why = 'it is not executable';
  else if (code === 'ENOENT') {
    why = `there is no such program${command.includes(' ') ? '. There is no shell, so give arguments as a list' : ''}`;
  }
  return new ExecError(`Cannot start ${show(command)}: ${why}.`, { cause });
}

function failed({ command }: Program, exitCode: number | null, signal: string | null, output: ExecResult): ExecError {
  const lastLine = output.stderr.trimEnd().slice(-QUOTED_LENGTH).split('\n').at(-1);
  const how = signal ? `was ended by ${signal}` : `exited with code ${exitCode}`;
  return new ExecError(`${basename(command)} ${how}${lastLine ? `: ${lastLine}` : '.'}`, {
    ...output,
    exitCode,
    signal,
  });
}

function launch(program: Program, fail: (error: unknown) => void): Child<ExecResult> {
  const { command, args, cwd, env, maxOutput, killAfter, onLine } = program;
  let child: ChildProcessByStdio<null, Readable, Readable>;
  try {
    const options = { cwd, env: environmentWith(env), detached: ProcessTree.hasGroups, windowsHide: true };
    child = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  } catch (error) {
    throw notStarted(program, error);
  }
  if (child.pid === undefined) {
    const outcome = once(child, 'error').then(([error]) => Promise.reject(notStarted(program, error)));
    return { outcome, end: async () => {} };
  }

  const tree = new ProcessTree(child.pid, () => (child.exitCode ?? child.signalCode) !== null);
  const release = killOnExit(tree);
  const stdout = new Tail(child.stdout, maxOutput);
  const stderr = new Tail(child.stderr, maxOutput);
  if (onLine) forwardLines(child, onLine, fail);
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
    await end();
    const output = { stdout: stdout.text, stderr: stderr.text, isTruncated: stdout.isTruncated || stderr.isTruncated };
    if (exitCode !== 0) throw failed(program, exitCode, signal, output);
    return output;
  });
  return { outcome, end };
}

/**
 * Makes a function for `.do()` that runs a program, without a shell. An abort ends the program and all that it started.
 * @example
 * scheduler.each.day.at('3:00').timeout('20m').do(exec('pg_dump', ['--file', 'backup.sql']));
 */
export function exec(command: string, args: readonly string[] = [], options?: ExecOptions): Runnable<ExecResult> {
  if (command === '') throw invalid('exec(): the command', 'the name or path of a program', command);
  if (!Array.isArray(args)) throw invalid('exec(): the arguments', 'an array of text', args);
  const given = checkOptions(options, 'the options of exec()', ['cwd', 'env', 'maxOutput', 'killAfter', 'onLine']);
  const { cwd, maxOutput = MEBIBYTE, killAfter = KILL_AFTER } = given;
  const program: Program = {
    command: checkText(command, 'exec(): the command'),
    args: Array.from(args, (arg) => checkText(arg, 'exec(): each argument')),
    cwd: cwd === undefined ? cwd : parsePath(cwd, 'exec(): cwd'),
    env: parseEnvironment(given.env, 'exec(): env'),
    maxOutput: checkInteger(maxOutput, 'exec(): maxOutput', 0, 256 * MEBIBYTE),
    killAfter: parseDelay(killAfter, 'exec(): killAfter'),
    onLine: checkLineListener(given.onLine, 'exec(): onLine'),
  };
  return supervise(basename(command), (fail) => launch(program, fail));
}
