// The `exec` and `shell` of a file: which program to start and as whom, and what is likely to go wrong with it.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { show } from '../base/validate.js';
import type { Program } from './child/program.js';
import type { ActionEntry } from './file/entries.js';
import { type Placed, shown } from './file/shapes.js';
import type { Host } from './host.js';
import type { Problems } from './problems.js';
import { endsInBackground, simpleCommandsOf } from './shell-words.js';

/** What is known of a program before it runs. The variables of the file lie over its `env`. */
export type Command = Pick<Program, 'command' | 'args' | 'cwd' | 'env' | 'title' | 'input' | 'ids' | 'isVerbatim'>;

const IS_WINDOWS = process.platform === 'win32';
const OPERATOR = /^(\d?>>?(&\d)?|&>|<|\|\|?|&&?)$/;
const BUILTINS = new Set(
  `alias bg break case cd command continue declare disown do echo eval exec exit export false for function getopts hash if
  jobs kill let local mapfile popd printf pushd pwd read readonly return select set shift shopt source test time times trap
  true type typeset ulimit umask unalias unset until wait while`.split(/\s+/),
);

/** Warns of a program that could not be started now. It is no problem, as a deploy may yet bring it. */
function checkProgram(program: Placed<string>, action: ActionEntry, cwd: string, host: Host, problems: Problems): void {
  const { value, place } = program;
  if (IS_WINDOWS) return;
  if (value.includes('/')) {
    const path = resolve(cwd, value);
    const state = host.programAt(path);
    const name = place.written ?? (action.cwd?.place.written ? value : path);
    if (state === 'missing') problems.warn(place, `There is no ${name}.`);
    if (state === 'not executable')
      problems.warn(place, `${name} is not executable. Use chmod +x, or name its interpreter.`);
  } else if (!host.find(value, action.variables.get('PATH') ?? process.env.PATH ?? '/usr/bin:/bin', cwd))
    problems.warn(place, `There is no program ${shown(program)} in the folders of PATH.`);
}

function execOf(action: ActionEntry, cwd: string, host: Host, problems: Problems): Command | undefined {
  const { value: words, place } = action.exec as NonNullable<ActionEntry['exec']>;
  const [program, ...args] = words as [Placed<string>, ...Placed<string>[]];
  const path = resolve(action.folder, program.value);
  if (program.value === '') return problems.add(program.place, 'exec must begin with the name or path of a program.');
  if (args.length === 0 && /\s/.test(program.value) && !existsSync(path)) {
    const written = program.place.written ?? program.value;
    const list = JSON.stringify(written.trim().split(/\s+/));
    const isPlain = !/[|&;<>()`"'*?~\\\n]|\$(?!\{)|^\w+=/.test(written);
    const fix = isPlain ? `Write the program and its arguments as a list: ${list}. Or write` : 'Write';
    return problems.add(place, `exec has no shell to split ${show(written)}. ${fix} shell: in place of exec:.`);
  }
  for (const arg of args.filter(({ value, place }) => OPERATOR.test(value) && !place.written))
    problems.warn(
      arg.place,
      `exec has no shell, so ${shown(arg)} goes to the program as an argument. Use shell: instead.`,
    );
  const isPath = /[/\\]/.test(program.value);
  const command = isPath ? path : program.value;
  checkProgram({ ...program, value: command }, action, cwd, host, problems);
  return { command, args: args.map(({ value }) => value), cwd, env: {} };
}

function shellOf(action: ActionEntry, cwd: string, host: Host, problems: Problems): Command | undefined {
  const { value: text, place } = action.shell as Placed<string>;
  if (text.trim() === '') return problems.add(place, 'shell needs a command.');
  const title = 'The command';
  const chosen = action.variables.get('SHELL');
  if (IS_WINDOWS && !chosen)
    return {
      command: process.env.ComSpec ?? 'cmd.exe',
      args: ['/d', '/s', '/c', `"${text}"`],
      cwd,
      env: {},
      title,
      isVerbatim: true,
    };
  if (chosen) checkProgram({ value: chosen, place: { ...place, written: '$SHELL' } }, action, cwd, host, problems);
  // Only the first program is looked for, as a `cd` or an `export` may change where the later ones are found.
  const [first = ''] = simpleCommandsOf(text)[0] ?? [];
  if (/^[\w/.][\w/.+-]*$/.test(first) && first !== '.' && !BUILTINS.has(first) && !/^\s*\w+(=|\s*\()/.test(text))
    checkProgram({ value: first, place }, action, cwd, host, problems);
  if (endsInBackground(text))
    problems.warn(place, 'What the & sends to the background is ended when the shell exits. Leave it out.');
  const command = chosen || '/bin/sh';
  return { command, args: ['-c', text], cwd, env: { SHELL: command }, title };
}

/** Lets a command run as the user that its job names. */
function asUser(command: Command, user: Placed<string>, host: Host, problems: Problems): Command | undefined {
  const account = host.account(user.value);
  if (!account) return problems.add(user.place, `There is no user ${shown(user)} on this machine.`);
  const { name, uid, gid, home } = account;
  const env = { ...command.env, HOME: home, LOGNAME: name, USER: name };
  if (uid === process.getuid?.()) return { ...command, env };
  if (process.getuid?.() !== 0) return problems.add(user.place, `Only root can run a command as ${shown(user)}.`);
  // Node drops the user's further groups, such as docker, which setpriv keeps as cron does. BusyBox's setpriv
  // cannot do that, so runuser is looked for as a sign that this one is from util-linux.
  const setpriv = host.find('runuser', '/usr/sbin:/sbin', '/') && host.find('setpriv', '/usr/bin:/bin', '/');
  if (!setpriv) return { ...command, env, ids: { uid, gid } };
  const args = [`--reuid=${uid}`, `--regid=${gid}`, '--init-groups', '--', command.command, ...command.args];
  return { ...command, env, command: setpriv, args, title: command.title ?? 'The command' };
}

/** The program that an action starts, or `undefined` if something is wrong with it. */
export function commandOf(action: ActionEntry, host: Host, problems: Problems): Command | undefined {
  const cwd = resolve(action.folder, action.cwd?.value ?? '');
  if (action.cwd && !existsSync(cwd))
    problems.warn(action.cwd.place, `There is no folder ${action.cwd.place.written ?? cwd}.`);
  const command = (action.shell ? shellOf : execOf)(action, cwd, host, problems);
  if (!command) return undefined;
  const withInput = { ...command, input: action.input?.value };
  if (action.user) return asUser(withInput, action.user, host, problems);
  // A container often has neither variable, and cron's commands count on both.
  const own = action.shell && host.own;
  return own
    ? { ...withInput, env: { HOME: process.env.HOME || own.home, LOGNAME: own.name, ...command.env } }
    : withInput;
}
