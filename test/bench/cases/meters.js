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
