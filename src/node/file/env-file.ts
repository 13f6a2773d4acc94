// Env files. Node's `parseEnv` gives each value, but it passes over a line that it cannot read, or joins it to the next.
// So the lines are told apart here, and a bad one is a problem. No message quotes the file, as it holds secrets.

import { resolve } from 'node:path';
import { parseEnv } from 'node:util';
import type { Problems } from '../problems.js';
import { readNamedText } from './decode.js';
import { text } from './scalars.js';
import { isEmpty, list, placed, type Reading, type Shape } from './shapes.js';
import type { Value } from './tree.js';

const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)\s*=\s*/;

/** The variables that an env file's text sets. */
function variablesOf(content: string, file: string, problems: Problems): Map<string, string> {
  const variables = new Map<string, string>();
  const lines = content.split('\n');
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] as string;
    if (/^\s*(#|$)/.test(line)) continue;
    const [head = '', name] = ASSIGNMENT.exec(line) ?? [];
    const place = { file, line: index + 1, column: head.length + 1 };
    if (name === undefined) {
      problems.add(place, 'The line sets no variable. Write NAME=value, or begin a comment with #.');
      continue;
    }
    let value = line.slice(head.length);
    const [quote] = /^["'`]/.exec(value) ?? [];
    if (quote) {
      const first = index;
      while (index < lines.length && !(index === first ? value.slice(1) : (lines[index] as string)).includes(quote))
        index++;
      value = [value, ...lines.slice(first + 1, index + 1)].join('\n');
      const end = value.indexOf(quote, 1) + 1;
      if (end === 0) problems.add(place, `The quote that begins the value of ${name} is never closed.`);
      else if (!/^\s*(#|$)/.test(value.slice(end)))
        problems.add(
          place,
          `The value of ${name} goes on after its quote. To have a quote in it, use another kind around it.`,
        );
      value = value.slice(0, end);
    } else if (/^[“‘„]/.test(value))
      problems.add(place, `The value of ${name} begins with a curly quote. Use a straight one.`);
    else if (/^[^#]*[^\s#]#/.test(value))
      problems.warn(place, `The value of ${name} ends at its #, which begins a comment. To keep it, use quotes.`);
    // Releases of Node differ in which white space they trim.
    const bare = quote ? value : (value.split('#')[0] as string).trim();
    variables.set(name, (parseEnv(`VALUE=${bare}\n`) as { VALUE?: string }).VALUE ?? '');
  }
  return variables;
}

/** The value of the key `envFile`: the variables of one file or several, of which later ones win. */
export const envFiles: Shape<ReadonlyMap<string, string>[]> = list({
  schema: text.schema,
  read(value, name, reading) {
    const { problems, folder, envFiles: known } = reading;
    const given = placed(text).read(value, name, reading);
    if (!given) return undefined;
    const path = resolve(folder, given.value);
    if (!known.has(path)) {
      const file = given.place.written ?? path;
      const content = readNamedText(path, file, given.place, problems);
      known.set(path, content === undefined ? undefined : variablesOf(content, file, problems));
    }
    return known.get(path);
  },
});

/** Goes on reading with the variables of the env files that a part of the file names. */
export function withEnvFilesOf(part: Value | undefined, reading: Reading): Reading {
  const value = part?.kind === 'map' ? part.entries.get('envFile')?.value : undefined;
  const files = value && !isEmpty(value) ? (envFiles.read(value, 'envFile', reading) ?? []) : [];
  return { ...reading, fromEnvFiles: files.reduce((outer, file) => outer.with(file), reading.fromEnvFiles) };
}
