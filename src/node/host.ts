// What this machine has: its users and its programs. Answers are kept for one load, as many jobs ask the same.

import { execFileSync } from 'node:child_process';
import { accessSync, constants, statSync } from 'node:fs';
import { userInfo } from 'node:os';
import { delimiter, resolve } from 'node:path';

/** A user of this machine. */
export interface Account {
  readonly name: string;
  readonly uid: number;
  readonly gid: number;
  readonly home: string;
}

/** What is at a program's path. */
export type ProgramState = 'fine' | 'missing' | 'not executable';

/** The user of this process. One in a container may have no entry in the user database. */
function ownAccount(): Account | undefined {
  try {
    const { username: name, uid, gid, homedir: home } = userInfo();
    return { name, uid, gid, home };
  } catch {
    return undefined;
  }
}

/** Whether a word could be the name of a user. */
export function isUserName(word: string): boolean {
  return /^\w[\w.@$-]*$/.test(word);
}

function lookUpAccount(name: string): Account | undefined {
  if (!isUserName(name)) return undefined;
  try {
    // Both print a line of the user database, whose home folder is second to last.
    const [program, option] = process.platform === 'darwin' ? ['id', '-P'] : ['getent', 'passwd'];
    const fields = execFileSync(program, [option, name], { encoding: 'utf8', stdio: 'pipe' }).trim().split(':');
    const [found, , uid, gid] = fields;
    return found === name ? { name, uid: Number(uid), gid: Number(gid), home: fields.at(-2) as string } : undefined;
  } catch {
    return undefined;
  }
}

function stateOf(path: string): ProgramState {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return 'missing';
    accessSync(path, constants.X_OK);
    return stats.isFile() ? 'fine' : 'not executable';
  } catch {
    return 'not executable';
  }
}

/** Looks up users and programs. */
export class Host {
  readonly own: Account | undefined = ownAccount();
  private readonly accounts = new Map<string, Account | undefined>();
  private readonly programs = new Map<string, ProgramState>();

  account(name: string): Account | undefined {
    if (name === this.own?.name) return this.own;
    if (!this.accounts.has(name)) this.accounts.set(name, lookUpAccount(name));
    return this.accounts.get(name);
  }

  programAt(path: string): ProgramState {
    if (!this.programs.has(path)) this.programs.set(path, stateOf(path));
    return this.programs.get(path) as ProgramState;
  }

  /** Where the folders of a `PATH` have a program that can be run. */
  find(name: string, searchPath: string, cwd: string): string | undefined {
    const paths = searchPath.split(delimiter).map((folder) => resolve(cwd, folder, name));
    return paths.find((path) => this.programAt(path) === 'fine');
  }
}
