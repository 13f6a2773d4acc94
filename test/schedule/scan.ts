// The rule for clock changes, worked out the slow way: minute by minute, with wall times straight from Intl.

export const MINUTE = 60_000;
export const DAY = 1440 * MINUTE;

/** The minutes since midnight of a wall time. */
export const minuteOf = (wall) => new Date(wall).getUTCHours() * 60 + new Date(wall).getUTCMinutes();

/** Gives the wall time of an instant in a zone, as if it were UTC. */
export function wallReader(timeZone) {
  const format = new Intl.DateTimeFormat('sv', { timeZone, dateStyle: 'short', timeStyle: 'short' });
  return (instant) => Date.parse(`${format.format(instant).replace(' ', 'T')}Z`);
}

/** The slots among consecutive `{ instant, wall }` minutes whose wall time matches. */
export function expectedSlots(minutes, matches, { gap, fold }) {
  const slots = new Set();
  const passes = new Map();
  for (const [index, { instant, wall }] of minutes.entries()) {
    if (matches(wall)) passes.set(wall, [...(passes.get(wall) ?? []), instant]);
    const skippedFrom = (minutes[index - 1]?.wall ?? wall) + MINUTE;
    for (let skipped = skippedFrom; skipped < wall && gap !== 'skip'; skipped += MINUTE) {
      if (matches(skipped)) slots.add(gap === 'after' ? instant : instant + skipped - skippedFrom);
    }
  }
  for (const instants of passes.values()) {
    const chosen = { first: instants.slice(0, 1), last: instants.slice(-1), both: instants }[fold];
    for (const instant of chosen) slots.add(instant);
  }
  return [...slots].sort((a, b) => a - b);
}
