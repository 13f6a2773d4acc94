// `npm run simulate` tries many more seeds. SEEDS=1234-1234 repeats one.
const [first, last] = (process.env.SEEDS ?? '1-150').split('-').map(Number);

export const seeds = Array.from({ length: last - first + 1 }, (_, index) => first + index);
export const timeout = 60_000 + 1000 * seeds.length;
