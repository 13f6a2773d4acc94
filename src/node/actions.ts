// What a job of a file does: `run`, `worker`, `exec` or `shell`.

import { resolve } from 'node:path';
import { nearest } from '../base/spelling.js';
import type { Callable } from '../base/validate.js';
import type { LineListener } from './child/output.js';
import { launchProgram } from './child/program.js';
import { supervise } from './child/supervise.js';
import { worker } from './child/worker.js';
import { commandOf } from './commands.js';
import type { ActionEntry } from './file/entries.js';
import type { CallFields } from './file/format.js';
import { shown } from './file/shapes.js';
import type { Host } from './host.js';
import { checkFile, importModule } from './modules.js';
import { formatPosition, type Problems } from './problems.js';
import { type Conceal, concealing, withConcealedErrors } from './secrets.js';

/** What one call of an action is given besides its run. */
interface Extras {
  /** Gets the output of a program or thread. */
  readonly onLine?: LineListener;
  /** More variables for a program, and one more argument for a function. */
  readonly variables?: Readonly<Record<string, string | undefined>>;
  readonly argument?: unknown;
}

/** A function of this process with its arguments, or the way to start a program or thread. */
export type Action =
  | { readonly fn: Callable; readonly args: readonly unknown[] }
  | { readonly start: (run: unknown, extras: Extras) => Promise<unknown>; readonly isThread?: boolean };

/** What making an action needs. */
export interface ActionContext {
  readonly problems: Problems;
  readonly host: Host;
  /** Logs a warning once the jobs are running. */
  warn(message: string): void;
}

/** Conceals the variables of the file, and those of the process that a command names. They are gathered when needed. */
function concealerOf({ variables, shell }: ActionEntry, { secrets }: Problems): Conceal {
  return (text) => {
    const named = Array.from(
      shell?.value.matchAll(/(?<=\$\{?)\w+/g) ?? [],
      ([name]) => [name, process.env[name] ?? ''] as const,
    );
    return concealing([...named, ...secrets.all(), ...variables.all()])(text);
  };
}

async function callOf(action: ActionEntry, call: CallFields, problems: Problems): Promise<Action | undefined> {
  const { file, args = [] } = call;
  const exports = file && (await importModule(resolve(action.folder, file.value), file.place, problems));
  if (!file || !exports) return undefined;
  const wanted = call.export ?? { value: 'default', place: { ...file.place, written: undefined } };
  const names = Object.keys(exports).filter((key) => typeof exports[key] === 'function');
  if (names.includes(wanted.value)) {
    const fn = exports[wanted.value] as Callable;
    return { fn: problems.secrets.isEmpty ? fn : withConcealedErrors(fn, concealerOf(action, problems)), args };
  }
  const match = nearest(wanted.value, names, 1);
  const fix = match ? `Did you mean "${match}"?` : `It exports ${names.join(', ') || 'no function'}.`;
  return problems.add(
    wanted.place,
    `${file.place.written ?? file.value} exports no function named ${shown(wanted)}. ${fix}`,
  );
}

function threadOf(action: ActionEntry, call: CallFields, problems: Problems): Action | undefined {
  const { file, args = [] } = call;
  const path = resolve(action.folder, file?.value ?? '');
  if (!file || !checkFile(path, file.place, problems)) return undefined;
  const stripsTypes = Reflect.get(process.features, 'typescript') && !path.endsWith('x');
  if (/\.([cm]?ts|[jt]sx)$/i.test(path) && !stripsTypes)
    problems.warn(
      file.place,
      'A thread loads only what this Node can load by itself, so compile this module to JavaScript.',
    );
  const options = { export: call.export?.value, args };
  if (!problems.attempt(file.place, () => worker(path, options))) return undefined;
  const start = (run: unknown, { onLine, argument }: Extras): Promise<unknown> => {
    const env = Object.fromEntries(action.variables.all());
    const thread = worker(path, { ...options, args: argument ? [...args, argument] : args, env, onLine }) as Callable;
    return withConcealedErrors(thread, concealerOf(action, problems))(run) as Promise<unknown>;
  };
  return { start, isThread: true };
}

function programOf(action: ActionEntry, context: ActionContext): Action | undefined {
  const { place } = action.shell ?? action.exec ?? {};
  const command = place && commandOf(action, context.host, context.problems);
  if (!place || !command) return undefined;
  const { warn } = context;
  const conceal = concealerOf(action, context.problems);
  let hasWarned = false;
  const leftChildren = (): void => {
    const advice = 'Keep it in the foreground, or wait for it.';
    if (!hasWarned) warn(`${formatPosition(place)}: The program left another running, which has been ended. ${advice}`);
    hasWarned = true;
  };
  const start = (run: unknown, { onLine, variables }: Extras): Promise<unknown> => {
    const env = { ...command.env, ...Object.fromEntries(action.variables.all()), ...variables };
    const program = { ...command, env, onLine, conceal, leftChildren };
    return supervise('the program', (fail) => launchProgram(program, fail))(run as object);
  };
  return { start };
}

/** Makes an action. The module of `run` is imported, and that of `worker` is left to its thread. */
export async function actionOf(action: ActionEntry, context: ActionContext): Promise<Action | undefined> {
  if (action.run) return callOf(action, action.run, context.problems);
  return action.worker ? threadOf(action, action.worker, context.problems) : programOf(action, context);
}
