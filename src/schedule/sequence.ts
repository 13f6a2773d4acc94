// Positions among the candidates of a period. "The second to last Friday", "the 4th workday" and each numbered part of
// an RRULE are found this way.

/** Ascending numbers that can be counted and indexed without being listed. An array is one. */
export type Sequence = readonly number[] | { readonly length: number; at(index: number): number };

/** The number at an index that exists. An array's own `at` is many times slower than indexing it. */
export function itemOf(sequence: Sequence, index: number): number {
  return (Array.isArray(sequence) ? sequence[index] : sequence.at(index)) as number;
}

/** From `first` on in equal steps, up to but not including `end`. */
export function steps(first: number, end: number, step = 1): Sequence {
  return { length: Math.max(0, Math.ceil((end - first) / step)), at: (index) => first + index * step };
}

/** Each number of `outer` plus each of `inner`, which have to be smaller than the distances in `outer`. */
export function sums(outer: Sequence, inner: Sequence): Sequence {
  const size = inner.length;
  if (size === 1 && Array.isArray(outer)) return outer.map((value) => value + itemOf(inner, 0));
  return {
    length: outer.length * size,
    at: (index) => itemOf(outer, Math.floor(index / size)) + itemOf(inner, index % size),
  };
}

/** The number at a position, which counts from 1, or from the end if it is negative. `Infinity` if there is none. */
export function atPosition(sequence: Sequence, position: number): number {
  const index = position > 0 ? position - 1 : sequence.length + position;
  return index >= 0 && index < sequence.length ? itemOf(sequence, index) : Infinity;
}

/** The numbers at those of the positions that exist, ascending and each once. */
export function atPositions(sequence: Sequence, positions: readonly number[]): number[] {
  const found = new Set(positions.map((position) => atPosition(sequence, position)));
  found.delete(Infinity);
  return [...found].sort((a, b) => a - b);
}

/** The numbers that pass a test. */
export function those(sequence: Sequence, passes: (value: number) => boolean): number[] {
  const found: number[] = [];
  for (let index = 0; index < sequence.length; index++) {
    const value = itemOf(sequence, index);
    if (passes(value)) found.push(value);
  }
  return found;
}

/** How many of the numbers are at most `limit`. */
export function countThrough(sequence: Sequence, limit: number): number {
  let low = 0;
  let high = sequence.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (itemOf(sequence, middle) > limit) high = middle;
    else low = middle + 1;
  }
  return low;
}
