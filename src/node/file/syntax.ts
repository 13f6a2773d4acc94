// From text to a YAML document, of which JSON is one kind.

import { isScalar, Lexer, LineCounter, type ParsedNode, parseAllDocuments, type YAMLError } from 'yaml';
import type { FilePosition, Problems } from '../problems.js';

/** A file that parses. */
export interface Syntax {
  readonly root: ParsedNode;
  placeOf(offset: number): FilePosition;
}

/** How deep lists and maps may be nested. */
export const MAX_DEPTH = 100;
const MAX_ITEMS = 300_000;
const MAX_TOKENS = 2_500_000;

/** Common mistakes. If a line that the parser refuses matches one, its advice replaces the parser's message. */
const HINTS: readonly (readonly [line: RegExp, fix: string])[] = [
  [/^\s*```/, 'Remove the Markdown fences.'],
  [/"[^"]*[a-z]:\\/i, 'In double quotes a backslash has to be doubled. Forward slashes work on Windows too.'],
];
const YAML_HINTS: typeof HINTS = [
  [/^ *\t/, 'YAML is indented with spaces, and not with tabs.'],
  [/(?:[:[,]|^\s*-)\s*(?:\*[\s/]|@)/, 'Put text that begins with * or @ in quotes, as in "*/5 * * * *".'],
  [/[[{](?:[^"']|"[^"]*"|'[^']*')*\$\{/, `Inside brackets, put text with a variable in quotes, as in ["\${HOME}"].`],
];
/** Only so much of a line is matched, as the patterns are slow on a very long one. */
const MATCHED_LENGTH = 1000;

/** Mistakes that are looked for before parsing, as the parser would misread them or blame another line. */
const TRAPS: readonly (readonly [text: RegExp, cause: string])[] = [
  [/^ *(?:-|[\w-]+:)?\u00a0/m, 'The line has a non-breaking space. Use a plain one.'],
];
const JSON_COMMENT = [/^[ \t]*\/[/*]/m, 'JSON has no comments. Remove it, or use YAML.'] as const;

function explain(error: YAMLError, line: string, isJSON: boolean): string {
  if (/call stack/.test(error.message)) return 'The file is nested too deeply.';
  const fix = (isJSON ? HINTS : [...HINTS, ...YAML_HINTS]).find(([pattern]) =>
    pattern.test(line.slice(0, MATCHED_LENGTH)),
  )?.[1];
  return fix ?? `${error.message}.`;
}

/** The parser holds hundreds of bytes for each token, so what would be too much for it is counted beforehand. */
function excessOf(text: string): string | undefined {
  let [tokens, items, depth, dashesInLine] = [0, 0, 0, 0];
  for (const token of new Lexer().lex(text)) {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth = Math.max(0, depth - 1);
    else if (token === '\n') dashesInLine = 0;
    else if (token === '-' || token === '?') dashesInLine++;
    if (token === '-' || token === ',') items++;
    if (depth + dashesInLine > MAX_DEPTH + 1) return 'The file is nested too deeply.';
    if (items > MAX_ITEMS)
      return `The lists of a file may have ${MAX_ITEMS.toLocaleString('en')} items in all. Split it into several.`;
    if (++tokens > MAX_TOKENS) return 'The file has too many keys and lines. Split it into several.';
  }
  return undefined;
}

/** Parses a file's text. One mistake of syntax tends to spoil what follows, so only the first of each line is told. */
export function parseSyntax(text: string, file: string, problems: Problems): Syntax | undefined {
  const lineCounter = new LineCounter();
  const placeOf = (offset: number): FilePosition => {
    const { line, col } = lineCounter.linePos(offset);
    return { file, line, column: col };
  };
  const isJSON = /\.json$/i.test(file);
  for (const [pattern, cause] of isJSON ? [...TRAPS, JSON_COMMENT] : TRAPS) {
    const found = pattern.exec(text);
    if (found) return problems.add({ file, line: text.slice(0, found.index).split('\n').length }, cause);
  }
  const excess = excessOf(text);
  if (excess) return problems.add({ file }, excess);
  const schema = isJSON ? 'json' : 'core';
  // Keys are compared later, as the parser takes quadratic time for that.
  const options = { lineCounter, schema, uniqueKeys: false, prettyErrors: false, logLevel: 'error' } as const;
  const documents = problems.attempt({ file }, () => parseAllDocuments(text, options));
  if (!documents) return undefined;

  const lines = text.split('\n');
  const spoilt = new Set<number>();
  const unknownTags = documents.flatMap(({ warnings }) =>
    // Taskeduler marks values that hold variables with !ENV.
    warnings.filter(({ code, message }) => code === 'TAG_RESOLVE_FAILED' && !message.endsWith('!ENV')),
  );
  for (const error of [...documents.flatMap(({ errors }) => errors), ...unknownTags]) {
    const place = placeOf(error.pos[0]);
    const { line = 1 } = place;
    if (!spoilt.has(line)) problems.add(place, explain(error, lines[line - 1] ?? '', isJSON));
    spoilt.add(line);
  }
  if (spoilt.size > 0) return undefined;

  const roots = documents.flatMap(({ contents }) => (isScalar(contents) && !contents.source ? [] : (contents ?? [])));
  const [root, second] = roots;
  // A file is empty when a save has failed or is under way, and a reload at that moment must not remove all jobs.
  if (!root)
    return problems.add(
      { file },
      'The file is empty. For no jobs, give it an empty jobs section, or in a crontab a comment.',
    );
  if (second)
    return problems.add(placeOf(second.range[0]), 'A second document begins here. Give it a file of its own.');
  return { root, placeOf };
}
