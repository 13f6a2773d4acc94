export const noop = () => {};

/** Microseconds of CPU since `start`, on all threads, for each of `count` operations. */
export function cpuSince(start, count) {
  const { user, system } = process.cpuUsage(start);
  return (user + system) / count;
}

export function liveBytes() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Each number below `count` once, in a fixed order that is far from sorted. */
export const shuffled = (index, count) => (index * 7919) % count;

/** The build that is being measured: this one, or the earlier release that `run.js` names. */
export const library = () => import(process.env.EVERWHEN_BUILD ?? 'everwhen');

/** The longest time between two turns of the event loop until `isDone`, with and without garbage collection. */
export async function longestBlock(isDone) {
  const pauses = [];
  const observer = new PerformanceObserver((list) => pauses.push(...list.getEntries()));
  observer.observe({ entryTypes: ['gc'] });
  const turns = [];
  do {
    const start = performance.now();
    await new Promise(setImmediate);
    const end = performance.now();
    if (end - start > 1) turns.push({ start, end });
  } while (!isDone());
  await new Promise((resolve) => setTimeout(resolve, 10));
  observer.disconnect();
  const collecting = ({ start, end }) =>
    pauses.reduce((sum, { startTime, duration }) => sum + (startTime >= start && startTime < end ? duration : 0), 0);
  const longest = (lengthOf) => turns.reduce((most, turn) => Math.max(most, lengthOf(turn)), 1);
  return {
    block: longest(({ start, end }) => end - start),
    ownBlock: longest((turn) => turn.end - turn.start - collecting(turn)),
  };
}
