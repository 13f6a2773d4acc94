// A rough reading of a command for the shell. It serves for names and warnings, and never decides what is run.

const TOKEN = /(?:"(?:[^"\\]|\\.)*"|'[^']*'|`[^`]*`|\$\([^)]*\)|\\.|[<>]&|&>|[^\s;&|()"'`\\])+|[;&|()\n]/gs;
// Only the beginning is needed, and a longer text with quotes that never close would take quadratic time.
const LONGEST = 2000;

/** The words of each simple command, without the variables that are set before it. */
export function simpleCommandsOf(text: string): string[][] {
  const commands: string[][] = [[]];
  for (const [token] of text.slice(0, LONGEST).matchAll(TOKEN)) {
    const words = commands.at(-1) as string[];
    if (token.startsWith('#')) break;
    if (/^[;&|()\n]$/.test(token)) commands.push([]);
    else if (words.length > 0 || !/^\w+=/.test(token)) words.push(token);
  }
  return commands.filter((words) => words.length > 0);
}

/** Whether a command ends by sending a program to the background. */
export function endsInBackground(text: string): boolean {
  return /(?<![&\\])&$/.test(text.trimEnd().slice(-2));
}
