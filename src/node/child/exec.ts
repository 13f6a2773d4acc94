import { basename } from 'node:path';
import type { Duration } from '../../api/values.js';
import { checkInteger, checkOptions, invalid } from '../../base/validate.js';
import { parseDelay } from '../../time/duration.js';
import type { ExecResult } from './exec-error.js';
import { checkLineListener, checkText, type Environment, parseEnvironment, parsePath } from './options.js';
import type { LineListener } from './output.js';
import { KILL_AFTER, launchProgram, MAX_OUTPUT, type Program } from './program.js';
import { type Runnable, supervise } from './supervise.js';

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

/**
 * Makes a function for `.do()` that runs a program, without a shell. An abort ends the program and all that it started.
 * @example
 * scheduler.each.day.at('3:00').timeout('20m').do(exec('pg_dump', ['--file', 'backup.sql']));
 */
export function exec(command: string, args: readonly string[] = [], options?: ExecOptions): Runnable<ExecResult> {
  if (command === '') throw invalid('exec(): the command', 'the name or path of a program', command);
  if (!Array.isArray(args)) throw invalid('exec(): the arguments', 'an array of text', args);
  const given = checkOptions(options, 'the options of exec()', ['cwd', 'env', 'maxOutput', 'killAfter', 'onLine']);
  const { cwd, maxOutput = MAX_OUTPUT, killAfter = KILL_AFTER } = given;
  const program: Program = {
    command: checkText(command, 'exec(): the command'),
    args: Array.from(args, (arg) => checkText(arg, 'exec(): each argument')),
    cwd: cwd === undefined ? cwd : parsePath(cwd, 'exec(): cwd'),
    env: parseEnvironment(given.env, 'exec(): env'),
    maxOutput: checkInteger(maxOutput, 'exec(): maxOutput', 0, 256 * MAX_OUTPUT),
    killAfter: parseDelay(killAfter, 'exec(): killAfter'),
    onLine: checkLineListener(given.onLine, 'exec(): onLine'),
  };
  return supervise(basename(command), (fail) => launchProgram(program, fail));
}
