import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

interface ProcessEntry {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
}

const FIRST_POLL = 10;
const LONGEST_POLL = 200;
/** A process in the kernel's hands can outlast SIGKILL, and must not hold up a shutdown. */
const WAIT_AFTER_KILL = 1000;

function statOf(pid: string): string {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    // The process's name stands in brackets between its id and its state, and may itself hold spaces and brackets.
    return pid + stat.slice(stat.lastIndexOf(')') + 1);
  } catch {
    return '';
  }
}

/** The living processes, or `undefined` where they cannot be listed. Slim containers have `/proc` but no `ps`. */
function listProcesses(): ProcessEntry[] | undefined {
  try {
    const rows =
      process.platform === 'linux'
        ? readdirSync('/proc').filter(Number).map(statOf)
        : execFileSync('ps', ['-A', '-o', 'pid=,stat=,ppid=,pgid='], { encoding: 'utf8' }).split('\n');
    return rows.flatMap((row) => {
      const [pid, state, parent, group] = row.trim().split(/\s+/);
      return !state || state.startsWith('Z') ? [] : { pid: Number(pid), parent: Number(parent), group: Number(group) };
    });
  } catch {
    return undefined;
  }
}

function signalGroup(group: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-group, signal);
  } catch {
    return false;
  }
}

/** A program that leads a process group of its own, and all that it has started. */
export class ProcessTree {
  /** Windows has no groups, and no gentle way to end a program. */
  static readonly hasGroups: boolean = process.platform !== 'win32';
  private readonly pid: number;
  private readonly hasExited: () => boolean;
  private groups: number[];

  constructor(pid: number, hasExited: () => boolean) {
    this.pid = pid;
    this.hasExited = hasExited;
    this.groups = [pid];
  }

  /** Sends a signal to all of it. Returns whether anything was left. */
  signal(signal: NodeJS.Signals | 0): boolean {
    if (!ProcessTree.hasGroups) return this.killOnWindows();
    this.updateGroups();
    return this.groups.filter((group) => signalGroup(group, signal)).length > 0;
  }

  /** Sends SIGTERM, and SIGKILL to what is left after a while. Resolves when all of it is gone. */
  async end(killAfter: number): Promise<void> {
    if (!this.signal('SIGTERM') || (await this.endsWithin(killAfter))) return;
    this.signal('SIGKILL');
    await this.endsWithin(WAIT_AFTER_KILL);
  }

  private async endsWithin(limit: number): Promise<boolean> {
    for (let waited = 0, poll = FIRST_POLL; waited < limit; waited += poll, poll = Math.min(2 * poll, LONGEST_POLL)) {
      await sleep(Math.min(poll, limit - waited));
      if (!this.signal(0)) return true;
    }
    return false;
  }

  /** Forgets the groups that are empty, as their numbers may be used again, and finds those that children have founded. */
  private updateGroups(): void {
    this.groups = this.groups.filter((group) => signalGroup(group, 0));
    const processes = this.groups.length > 0 ? listProcesses() : undefined;
    if (!processes) return;
    const members = new Set(processes.filter(({ group }) => this.groups.includes(group)));
    for (const member of members) {
      for (const other of processes) if (other.parent === member.pid) members.add(other);
    }
    this.groups = [...new Set([...members].map(({ group }) => group))];
  }

  private killOnWindows(): boolean {
    if (this.hasExited()) return false;
    try {
      execFileSync('taskkill', ['/pid', String(this.pid), '/t', '/f'], { stdio: 'ignore', windowsHide: true });
      return true;
    } catch {
      return false;
    }
  }
}
