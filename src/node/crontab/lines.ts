// The kinds of line in a crontab, and telling a crontab from YAML.

/** A line that sets a variable. */
export interface Assignment {
  readonly name: string;
  readonly value: string;
  readonly isQuoted: boolean;
  /** Where the value begins, from 1. */
  readonly column: number;
}

const NAME = /^\s*(?:"([^"=]+)"|'([^'=]+)'|([^\s=]+))\s*=\s*/;
const SCHEDULE = /^\s*-?(?:@\w+(?:\s|$)|(?:[\d*?~H][\w*?~,/()-]*\s+){2}\S)/;

/** Whether a line is empty or a comment. */
export function isInactive(line: string): boolean {
  return /^\s*(#|$)/.test(line);
}

/** Reads `NAME = value`. Nothing in the value is expanded, and quotes around all of it keep its outer spaces. */
export function assignmentOf(line: string): Assignment | undefined {
  const [head, double, single, name = double ?? single] = NAME.exec(line) ?? [];
  if (head === undefined || name === undefined) return undefined;
  const written = line.slice(head.length).trimEnd();
  const isQuoted = /^(["']).*\1$/s.test(written);
  return { name, value: isQuoted ? written.slice(1, -1) : written, isQuoted, column: head.length + 1 };
}

/** Whether the text of a file that is not named as YAML or JSON is a crontab. Its first active line decides. */
export function isCrontab(text: string): boolean {
  const first = text.split('\n').find((line) => !isInactive(line));
  if (first === undefined) return text.trim() !== '';
  if (/^\s*[{[]/.test(first)) return false;
  if (SCHEDULE.test(first) || /^\s*\w+\s*=/.test(first)) return true;
  return !/^(---|%YAML|```|\s*[?&!-]( |[a-z!]))|:(\s|$)/i.test(first);
}
