// Splits English about time into tokens, and reads them with backtracking. Durations and phrases share it.

import { BoundedCache } from '../base/cache.js';

/** A piece of text. `text` is in lower case, with every kind of dash as `-`. */
export interface Token {
  readonly kind: 'zone' | 'instant' | 'date' | 'clock' | 'degrees' | 'ordinal' | 'number' | 'word' | 'mark';
  readonly text: string;
  readonly start: number;
  readonly end: number;
  /** Whether a comma or "and" came before it. They are no tokens, and matter only where words could run together. */
  readonly isSetOff: boolean;
}

const PATTERNS: readonly (readonly [Token['kind'] | 'space' | 'joiner', RegExp])[] = [
  ['space', /\s+/y],
  ['joiner', /[,&]|and\b/y],
  [
    'zone',
    /(?:utc|gmt)[+-]\d\d?(?::?\d\d)?|(?!(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\/)[a-z]{2,}(?:\/[a-z][a-z_]*(?:-[a-z_]+)*(?:[+-]\d+)?)+/y,
  ],
  ['instant', /\d{4}-\d\d-\d\dt\d\d:[\d:.]*\d(?:z|[+-]\d\d(?::?\d\d)?)?/y],
  ['date', /\d{1,4}([-./])\d\d?\1\d{1,4}|\d\d?\/\d\d?/y],
  ['clock', /\d{0,2}:\d\d(?::\d\d(?:\.\d{1,3})?)?(?!\d)/y],
  ['degrees', /\d+(?:\.\d+)?° ?[nsew]\b/y],
  ['ordinal', /\d+(?:st|nd|rd|th)\b/y],
  ['number', /\d{1,3}(?:,\d{3})+(?!\d)|\d+(?:\.\d+)?|\.\d+/y],
  ['word', /[ap]\. ?m\b\.?|o'clock|\p{L}+(?:\.(?!\d))?/uy],
  ['mark', /./suy],
];

/** The tokens of a text, with their places in it. */
function tokenize(source: string): Token[] {
  // Each replacement keeps the length, so that an error can point to the right column of the original text.
  const text = source
    .replace(/[A-Z]/g, (letter) => letter.toLowerCase())
    .replace(/[\u2010-\u2015\u2212]/g, '-')
    .replace(/[\u2018\u2019]/g, "'")
    .replace(/[\s\u200b]/g, ' ');
  const tokens: Token[] = [];
  let isSetOff = false;
  for (let start = 0; start < text.length; ) {
    for (const [kind, pattern] of PATTERNS) {
      pattern.lastIndex = start;
      if (!pattern.test(text)) continue;
      const end = pattern.lastIndex;
      if (kind === 'joiner') isSetOff = true;
      else if (kind !== 'space') {
        const piece = text.slice(start, end);
        tokens.push({ kind, text: kind === 'word' ? piece.replace(/[. ]/g, '') : piece, start, end, isSetOff });
        isSetOff = false;
      }
      start = end;
      break;
    }
  }
  return tokens;
}

// The grammar asks for the same few hundred runs of words again and again, so each is split only once.
const runs = new BoundedCache<string, readonly string[]>(1000);

function wordsOf(phrase: string): readonly string[] {
  return runs.get(phrase) ?? runs.keep(phrase, phrase.split(' '));
}

/** Words that were looked for, as a list or as the keys of a table. */
type Wanted = readonly string[] | ReadonlyMap<string, unknown>;

/** A place in a list of tokens. It remembers how far any reading got, and which words would have fitted there. */
export class Words {
  readonly source: string;
  readonly tokens: readonly Token[];
  index = 0;
  /** The furthest token at which something was looked for. */
  furthest = 0;
  private wanted: Wanted[] = [];

  constructor(source: string) {
    this.source = source;
    this.tokens = tokenize(source);
  }

  /** The token to be read next. */
  get next(): Token | undefined {
    return this.tokens[this.index];
  }

  /** Whether the next token follows without a comma or "and". */
  get followsClosely(): boolean {
    return this.next?.isSetOff === false;
  }

  /** The groups of words that were looked for at the furthest token. */
  get expected(): string[][] {
    return this.wanted.map((words) => [...('get' in words ? words.keys() : words)]);
  }

  /** Reads the next token if it is one of these words. */
  accept(...words: string[]): string | undefined {
    const text = this.next?.text;
    if (text === undefined || !words.includes(text)) return this.miss(words);
    this.index++;
    return text;
  }

  /** Reads one of these runs of words, such as "no later than". */
  phrase(...phrases: string[]): boolean {
    return phrases.some((phrase) => this.attempt(() => wordsOf(phrase).every((word) => this.accept(word))));
  }

  /** Reads the next token if the table has it, and gives its meaning. */
  lookup<T>(table: ReadonlyMap<string, T>): T | undefined {
    const meaning = table.get(this.next?.text ?? '');
    if (meaning === undefined) return this.miss(table);
    this.index++;
    return meaning;
  }

  /** Reads the next token if it is of this kind. */
  take(kind: Token['kind']): Token | undefined {
    const token = this.next;
    if (token?.kind !== kind) return this.miss([]);
    this.index++;
    return token;
  }

  /** Tries a reading, and goes back if it gives `undefined` or false. */
  attempt<T>(read: () => T | false | undefined): T | undefined {
    const { index } = this;
    const result = read();
    if (result !== undefined && result !== false) return result;
    this.index = index;
    return undefined;
  }

  /** Whether a reading would succeed here. Nothing is read. */
  sees(read: () => unknown): boolean {
    const { index, furthest, wanted } = this;
    this.wanted = [];
    const result = read();
    Object.assign(this, { index, furthest, wanted });
    return result !== undefined && result !== false;
  }

  /** Reads as many as there are; `undefined` if there is none. */
  many<T>(read: (count: number) => T | false | undefined): T[] | undefined {
    const items: T[] = [];
    for (let item = this.attempt(() => read(0)); item !== undefined; item = this.attempt(() => read(items.length))) {
      items.push(item);
    }
    return items.length > 0 ? items : undefined;
  }

  private miss(words: Wanted): undefined {
    if (this.index > this.furthest) {
      this.furthest = this.index;
      this.wanted = [];
    }
    if (this.index === this.furthest) this.wanted.push(words);
    return undefined;
  }
}

/** A table for `lookup`, from rows of a meaning and its words, separated by spaces. */
export function wordTable<const T>(rows: Iterable<readonly [meaning: T, words: string]>): ReadonlyMap<string, T> {
  return new Map([...rows].flatMap(([meaning, words]) => words.split(' ').map((word) => [word, meaning] as const)));
}
