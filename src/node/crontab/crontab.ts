// From the text of a crontab to the entries that a job file would give. No message quotes a variable's value, or a line
// that might be part of one.

import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { MINUTE } from '../../time/civil.js';
import { findZone } from '../../time/zone.js';
import type { JobEntry, JobFile } from '../file/entries.js';
import { Variables } from '../file/variables.js';
import { type Host, isUserName } from '../host.js';
import type { FilePosition, Problems } from '../problems.js';
import { commandOf, idOf } from './command.js';
import { type Assignment, assignmentOf, isInactive } from './lines.js';
import { type Report, scheduleOf, type Word } from './schedule.js';

/**
 * How late a missed slot still runs. That is enough for a restart of the process to lose no run, while a nightly line
 * that was commented out, and is put back at noon, does not run at once.
 */
export const CATCH_UP = '1h';
const MAX_JOBS = 100_000;
/** Seven fields, a user and the first word of the command. */
const MAX_WORDS = 9;

/** What all the files of one load share. */
export interface CrontabContext {
  readonly problems: Problems;
  readonly host: Host;
  /** How often each id has been given, since the same line may stand twice, and the variables that it last had. */
  readonly ids: Map<string, { readonly count: number; readonly variables: Variables }>;
}

function firstWordsOf(line: string): Word[] {
  const words: Word[] = [];
  for (const { 0: text, index } of line.matchAll(/\S+/g)) if (words.push({ text, index }) === MAX_WORDS) break;
  return words;
}

class CrontabReader {
  readonly jobs: JobEntry[] = [];
  /** The comments since the last job. */
  comments: string[] = [];
  private readonly path: string;
  private readonly context: CrontabContext;
  private readonly hasUserColumn: boolean;
  private variables = Variables.NONE;
  /** Those that have been set since the last job. */
  private assigned = new Map<string, string>();
  private zone: string | undefined;
  private randomDelay = 0;
  private hasWarnedOfMail = false;
  /** Where `TZ` was set, which people often take for `CRON_TZ`. */
  private placeOfTZ: FilePosition | undefined;

  constructor(path: string, context: CrontabContext) {
    this.path = path;
    this.context = context;
    this.hasUserColumn = path === '/etc/crontab' || basename(dirname(path)) === 'cron.d';
  }

  read(line: string, place: FilePosition): void {
    const assignment = isInactive(line) ? undefined : assignmentOf(line);
    if (assignment) this.assign(assignment, { ...place, column: assignment.column });
    else if (!isInactive(line)) this.readJob(line, place);
    if (line.trimStart().startsWith('#')) this.comments.push(line.trim());
  }

  private assign({ name, value, isQuoted }: Assignment, place: FilePosition): void {
    const { problems } = this.context;
    if (name === 'CRON_TZ') {
      this.zone = value && findZone(value) ? value : undefined;
      if (value && !this.zone) problems.add(place, 'CRON_TZ must be an IANA name such as Europe/Berlin.');
    } else if (name === 'RANDOM_DELAY') {
      if (/^\d{0,4}$/.test(value)) this.randomDelay = Number(value) * MINUTE;
      else problems.add(place, 'RANDOM_DELAY must be a number of minutes.');
    } else if (name === 'MAILTO' && value && !this.hasWarnedOfMail) {
      this.hasWarnedOfMail = true;
      const advice = 'To hear of failures, use onFailure in the job file that everwhen convert prints.';
      problems.warn(place, `MAILTO has no effect, as output goes to the log. ${advice}`);
    } else if (name === 'TZ') this.placeOfTZ = place;

    if (/^[“‘„]/.test(value))
      problems.warn(place, `The value of ${name} begins with a curly quote, which becomes part of it.`);
    else if (!isQuoted && /^["']/.test(value))
      problems.warn(place, `The quotes do not enclose all of the value of ${name}, so they become part of it.`);
    else if (!isQuoted && /\s#/.test(value))
      problems.warn(place, `The value of ${name} includes the # and all that follows it.`);
    if (/\$\{?(PATH|HOME)\b/.test(value) && name.endsWith('PATH'))
      problems.warn(place, `A crontab does not expand the variables in the value of ${name}. Write them out.`);
    // Cron does not let a crontab change this one.
    if (name !== 'LOGNAME') this.assigned.set(name, value);
  }

  private readJob(line: string, linePlace: FilePosition): undefined {
    const { problems } = this.context;
    const at = ({ index }: Pick<Word, 'index'>): FilePosition => ({ ...linePlace, column: index + 1 });
    const refuse: Report = (word, message) => problems.add(at(word), message);
    const warn: Report = (word, message) => void problems.warn(at(word), message);
    // In cronie, a leading minus keeps a line out of the system's log.
    const words = firstWordsOf(line.replace(/^(\s*)-(?=[\d*@])/, '$1 '));
    const [first] = words as [Word];
    // A long word that begins with a digit is no field, but may be a line of a key that was pasted in.
    if (!/^([\d*?~@]|\/\d|H([(/,]|$))/.test(first.text) || /^\w{12}/.test(first.text)) {
      const advice =
        first.text === 'export' ? 'Leave out "export".' : 'Begin it with a schedule, with NAME= or with #.';
      return refuse(first, `The line is neither a job nor a variable. ${advice}`);
    }
    const schedule = scheduleOf(words, refuse, warn);
    if (!schedule) return undefined;
    const user = this.hasUserColumn ? words[schedule.length] : undefined;
    const start = words[schedule.length + Number(this.hasUserColumn)];
    if (!start || (user && !isUserName(user.text))) {
      const needs = this.hasUserColumn ? 'In this file a user and a command follow' : 'A command has to follow';
      return problems.add(at(user ?? { index: line.trimEnd().length }), `${needs} the schedule.`);
    }
    // These options of cronie and the BSDs are about mail, the log and overlap.
    const rest = line.slice(start.index).replace(/^(?:-[nqs]+\s+)+/, '');
    const command = commandOf(rest);
    if (command.shell === '' || command.shell.startsWith('#'))
      return refuse(start, 'A command has to follow the schedule.');
    if (/\bdate\b[^|;&]*\+["']?[\w-]*$/.test(command.shell.slice(-200)) && command.input !== undefined)
      warn(start, 'The command ends at its first %, and the rest becomes its input. For a percent sign, write \\%.');
    if (!user && /^(root|www-data|nobody)$/.test(start.text))
      warn(start, 'This looks like a user, which only /etc/crontab and the files in a folder named cron.d have.');
    if (this.placeOfTZ && !this.zone)
      problems.warn(this.placeOfTZ, 'TZ is passed to the commands, but does not change when they run. CRON_TZ does.');

    this.variables = this.variables.with(this.assigned);
    this.assigned = new Map();
    const place = at(first);
    this.jobs.push({
      name: this.unique(idOf(schedule.text, this.zone, user?.text, command), place),
      place,
      description: `${basename(this.path)}:${place.line}`,
      comments: this.comments,
      folder: dirname(this.path),
      hasStore: undefined,
      when: [{ value: schedule.text, place }],
      zone: this.zone,
      misfire: schedule.text === '@reboot' ? undefined : { grace: CATCH_UP },
      jitter: this.randomDelay > 0 ? [0, this.randomDelay] : undefined,
      variables: this.variables,
      user: user && { value: user.text, place: at(user) },
      cwd: { value: this.homeOf(user?.text), place: { ...place, written: '$HOME' } },
      shell: { value: command.shell, place: at(start) },
      input: command.input === undefined ? undefined : { value: command.input, place },
    });
    this.comments = [];
    return undefined;
  }

  /** Commands start in the home folder. System users often have one that does not exist. */
  private homeOf(user: string | undefined): string {
    const { host } = this.context;
    const usual = user === undefined ? process.env.HOME || host.own?.home : host.account(user)?.home;
    return this.variables.get('HOME') || (usual && existsSync(usual) ? usual : '/');
  }

  private unique(id: string, place: FilePosition): string {
    const { ids, problems } = this.context;
    const { variables } = this;
    const earlier = ids.get(id);
    if (earlier && earlier.variables.toJSON() !== variables.toJSON()) {
      const risk = 'Only their order tells them apart, so adding or removing one gives the later ones other ids.';
      problems.warn(
        place,
        `This line stands earlier too, with other variables. ${risk} End each with its own # comment.`,
      );
    }
    const count = (earlier?.count ?? 0) + 1;
    ids.set(id, { count, variables });
    return count === 1 ? id : `${id}-${count}`;
  }
}

/** Reads as much of a crontab as it can, and notes what is wrong with the rest. `file` is its name in messages. */
export function readCrontab(text: string, path: string, file: string, context: CrontabContext): JobFile | undefined {
  const lines = text.split('\n');
  if (lines.filter((line) => !isInactive(line) && !assignmentOf(line)).length > MAX_JOBS)
    return context.problems.add({ file }, `A crontab may have ${MAX_JOBS.toLocaleString('en')} jobs at most.`);
  const reader = new CrontabReader(path, context);
  for (const [index, line] of lines.entries()) reader.read(line, { file, line: index + 1 });
  return {
    isCrontab: true,
    queues: new Map(),
    jobs: reader.jobs,
    lastComments: reader.comments,
    processVariables: new Set(),
  };
}
