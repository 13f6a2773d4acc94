/** How many letters have to be added, dropped, changed or swapped. */
function distance(a: string, b: string): number {
  const width = b.length + 1;
  const costs: number[] = [];
  const at = (row: number, column: number): number => costs[row * width + column] as number;
  for (let row = 0; row <= a.length; row++) {
    for (let column = 0; column < width; column++) {
      if (row === 0 || column === 0) costs.push(row + column);
      else {
        const isSwap = row > 1 && column > 1 && a[row - 1] === b[column - 2] && a[row - 2] === b[column - 1];
        const changed = at(row - 1, column - 1) + Number(a[row - 1] !== b[column - 1]);
        const swapped = isSwap ? at(row - 2, column - 2) + 1 : Infinity;
        costs.push(Math.min(changed, swapped, at(row - 1, column) + 1, at(row, column - 1) + 1));
      }
    }
  }
  return at(a.length, b.length);
}

/** The candidate that a word is most likely a misspelling of, if any is close. `leeway` allows more edits. */
export function nearest(word: string, candidates: readonly string[], leeway = 0): string | undefined {
  let best: string | undefined;
  let least = (word.length < 4 ? leeway : word.length < 6 ? 2 : 3) + leeway;
  for (const candidate of candidates) {
    const edits = Math.abs(candidate.length - word.length) < least ? distance(word, candidate) : least;
    if (edits > 0 && edits < least) [best, least] = [candidate, edits];
  }
  return best;
}
