// From a YAML document to plain values that know their place, with aliases and merges resolved.

import { isAlias, isMap, isScalar, type ParsedNode, type YAMLMap } from 'yaml';
import { show } from '../../base/validate.js';
import { type FilePosition, formatPosition, type Problems } from '../problems.js';
import { MAX_DEPTH, type Syntax } from './syntax.js';

/** Text, a number, a truth value or nothing. */
export interface Scalar {
  readonly kind: 'scalar';
  readonly place: FilePosition;
  readonly value: unknown;
  /** As it was written, so that `010` and `1.10` can stay what they are. */
  readonly text: string;
}

/** A key of a map, where it stands, and its value. */
export interface Entry {
  readonly key: string;
  readonly place: FilePosition;
  readonly value: Value;
}

/** Any part of a file. */
export type Value =
  | Scalar
  | { readonly kind: 'list'; readonly place: FilePosition; readonly items: readonly Value[] }
  | { readonly kind: 'map'; readonly place: FilePosition; readonly entries: ReadonlyMap<string, Entry> };

/** How much aliases may add to a file, in characters. A part without text counts as a short word. */
const MAX_REPEATED = 10_000_000;
const PART_SIZE = 10;

/** Ends the reading of a file that is nested too deeply, or whose aliases repeat too much or name no anchor. */
class Unreadable extends Error {
  readonly place: FilePosition;

  constructor(place: FilePosition, message: string) {
    super(message);
    this.place = place;
  }
}

class TreeReader {
  private readonly syntax: Syntax;
  private readonly problems: Problems;
  private readonly anchors = new Map<string, { readonly value: Value; readonly size: number }>();
  /** The size of all that has been read, as if aliases were written out, and how much of that they added. */
  private size = 0;
  private repeated = 0;

  constructor(syntax: Syntax, problems: Problems) {
    this.syntax = syntax;
    this.problems = problems;
  }

  read(node: ParsedNode | null, near: FilePosition, depth: number): Value {
    if (!node) return { kind: 'scalar', place: near, value: null, text: '' };
    const place = this.syntax.placeOf(node.range[0]);
    if (depth > MAX_DEPTH) throw new Unreadable(place, 'The file is nested too deeply.');
    if (isAlias(node)) return this.repeat(node.source, place);

    const sizeBefore = this.size;
    this.size += PART_SIZE;
    let value: Value;
    if (isScalar(node)) {
      value = { kind: 'scalar', place, value: node.value, text: node.source };
      this.size += node.source.length;
    } else if (isMap(node)) value = { kind: 'map', place, entries: this.entriesOf(node, place, depth + 1) };
    else value = { kind: 'list', place, items: node.items.map((item) => this.read(item, place, depth + 1)) };
    if (node.anchor) this.anchors.set(node.anchor, { value, size: this.size - sizeBefore });
    return value;
  }

  private repeat(name: string, place: FilePosition): Value {
    const anchor = this.anchors.get(name);
    if (!anchor)
      throw new Unreadable(place, `No anchor &${name} is complete by here. Put text that begins with * in quotes.`);
    this.size += anchor.size;
    this.repeated += anchor.size;
    if (this.repeated > MAX_REPEATED) throw new Unreadable(place, 'The aliases repeat more than 10 MB.');
    return anchor.value;
  }

  private entriesOf(node: YAMLMap.Parsed, near: FilePosition, depth: number): Map<string, Entry> {
    const entries = new Map<string, Entry>();
    const merged: Value[] = [];
    for (const pair of node.items) {
      const name = this.read(pair.key, near, depth);
      const { place } = name;
      const value = this.read(pair.value, place, depth);
      const key = name.kind === 'scalar' ? name.text.trim() : '';
      const earlier = entries.get(key);
      if (key === '<<') merged.push(...(value.kind === 'list' ? value.items : [value]));
      else if (name.kind !== 'scalar') this.problems.add(place, 'A key must be text.');
      else if (earlier) this.problems.add(place, duplicateMessage(key, earlier.place));
      else entries.set(key, { key, place, value });
    }
    for (const source of merged) {
      if (source.kind !== 'map') this.problems.add(source.place, 'Only keys and values can be merged with <<.');
      else for (const entry of source.entries.values()) entries.set(entry.key, entries.get(entry.key) ?? entry);
    }
    return entries;
  }
}

/** What to say of a name that is given twice. */
export function duplicateMessage(name: string, first: FilePosition): string {
  return `Duplicate name ${show(name)}; it is also at ${formatPosition(first)}. Rename or remove one.`;
}

/** The values of a file. */
export function readTree(syntax: Syntax, problems: Problems): Value | undefined {
  try {
    return new TreeReader(syntax, problems).read(syntax.root, syntax.placeOf(0), 0);
  } catch (error) {
    if (error instanceof Unreadable) return problems.add(error.place, error.message);
    throw error;
  }
}
