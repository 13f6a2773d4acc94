import { EverwhenError } from '../base/errors.js';
import { messageOf, show } from '../base/validate.js';
import { type Conceal, concealing, Secrets } from './secrets.js';

/** A place in a file. Lines and columns count from 1, and are absent for the file as a whole. */
export interface FilePosition {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
}

/** One thing that is wrong with a job file or module. */
export interface Problem extends FilePosition {
  readonly message: string;
}

/** A place as editors and compilers write it. */
export function formatPosition({ file, line, column }: FilePosition): string {
  return [file, line, column].filter((part) => part !== undefined).join(':');
}

/** A problem or a warning on one line, after its place. */
export function formatProblem(problem: Problem): string {
  return `${formatPosition(problem)}: ${problem.message}`;
}

/** Job files or modules cannot be used. The message lists every problem. */
export class JobFileError extends EverwhenError {
  override name = 'JobFileError';
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    super('INVALID_JOB_FILE', problems.map(formatProblem).join('\n'));
    this.problems = problems;
  }
}

/** A place in a file that is being read. */
export interface Place extends FilePosition {
  /** The file's own text there, if a variable was filled into it. Messages quote this, and not the value. */
  readonly written?: string;
}

/** The library's own checks quote what they refuse, or a piece of it, which must not be a variable's value. */
function withoutValue(error: unknown, written: string): string {
  if (!(error instanceof EverwhenError)) return messageOf(error);
  const [, expected] = /^([^"]*? must be .*?); got /.exec(error.message) ?? [];
  return expected
    ? `${expected}; got ${show(written)}, with its variables filled in.`
    : `${show(written)} cannot be used with its variables filled in (${error.code}). Write the value out to see why.`;
}

function note(list: Map<string, Problem>, { file, line, column }: FilePosition, message: string): void {
  list.set(JSON.stringify([file, line, column, message]), { file, line, column, message });
}

/** Collects problems, so that all of them are told at once. */
export class Problems {
  /** Counts repeats too, so that comparing it before and after reading a value tells whether that had a problem. */
  count = 0;
  /** The variables that have been filled into the files. No message shows their values. */
  readonly secrets = new Secrets();
  /** By place and message, as an alias or a default can bring the same one up many times. */
  private readonly found = new Map<string, Problem>();
  private readonly warned = new Map<string, Problem>();

  /** What is odd, but may be right by the time that it matters. */
  get warnings(): Problem[] {
    return this.listed(this.warned);
  }

  add(place: FilePosition, message: string): undefined {
    this.count++;
    note(this.found, place, message);
  }

  warn(place: FilePosition, message: string): void {
    note(this.warned, place, message);
  }

  /** Gives what the function gives. What it throws becomes a problem of the place. */
  attempt<Result>(place: Place, fn: () => Result): Result | undefined {
    try {
      return fn();
    } catch (error) {
      return this.add(place, place.written === undefined ? messageOf(error) : withoutValue(error, place.written));
    }
  }

  /** Gives what takes the values that have been filled in so far out of a text. */
  concealer(): Conceal {
    return concealing(this.secrets.all());
  }

  throwIfAny(): void {
    if (this.count > 0) throw new JobFileError(this.listed(this.found));
  }

  /** In the order of the files and their lines. */
  private listed(list: ReadonlyMap<string, Problem>): Problem[] {
    const conceal = this.concealer();
    const problems = [...list.values()].map((problem) => ({ ...problem, message: conceal(problem.message) }));
    const files = [...new Set(problems.map(({ file }) => file))];
    return problems.sort((a, b) => files.indexOf(a.file) - files.indexOf(b.file) || (a.line ?? 0) - (b.line ?? 0));
  }
}
