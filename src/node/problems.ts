import { EverwhenError } from '../base/errors.js';
import { messageOf } from '../base/validate.js';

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

/** Job files or modules cannot be used. The message lists every problem. */
export class JobFileError extends EverwhenError {
  override name = 'JobFileError';
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    super('INVALID_JOB_FILE', problems.map((problem) => `${formatPosition(problem)}: ${problem.message}`).join('\n'));
    this.problems = problems;
  }
}

/** Collects problems, so that all of them are told at once. */
export class Problems {
  /** Counts repeats too, so that a caller can tell whether a part had any. */
  count = 0;
  /** What is odd, but may be right by the time that it matters. */
  readonly warnings: Problem[] = [];
  /** By place and message, as an alias or a default can bring the same one up many times. */
  private readonly found = new Map<string, Problem>();

  add({ file, line, column }: FilePosition, message: string): undefined {
    this.count++;
    this.found.set(JSON.stringify([file, line, column, message]), { file, line, column, message });
  }

  /** Gives what the function gives. What it throws becomes a problem of the place. */
  attempt<Result>(place: FilePosition, fn: () => Result): Result | undefined {
    try {
      return fn();
    } catch (error) {
      return this.add(place, messageOf(error));
    }
  }

  throwIfAny(): void {
    if (this.count === 0) return;
    const problems = [...this.found.values()];
    const files = [...new Set(problems.map(({ file }) => file))];
    problems.sort((a, b) => files.indexOf(a.file) - files.indexOf(b.file) || (a.line ?? 0) - (b.line ?? 0));
    throw new JobFileError(problems);
  }
}
