import { cpuSince, library, liveBytes, noop, shuffled } from './meters.js';

const COUNT = 100_000;
const HOUR = 3_600_000;

/** Adds one-shots, then cancels them in the order they were added. */
function addAndCancel({ add, cancel }, count, isDistinct) {
  const handles = new Array(count).fill(null);
  const bytes = liveBytes();
  let start = process.cpuUsage();
  for (let index = 0; index < count; index++) handles[index] = add(HOUR + (isDistinct ? shuffled(index, count) : 0));
  const added = cpuSince(start, count);
  const memory = (liveBytes() - bytes) / count;
  const resident = process.resourceUsage().maxRSS * 1.024e-6;
  start = process.cpuUsage();
  for (let index = 0; index < count; index++) cancel(handles[index]);
  return { add: added, cancel: cpuSince(start, count), memory, resident };
}

/** The first round includes the time that V8 spends compiling; by the third that is done. */
function inRounds(timers, isDistinct) {
  const [cold, , warm] = [1, 2, 3].map(() => addAndCancel(timers, COUNT, isDistinct));
  return { ...cold, warmAdd: warm.add, warmCancel: warm.cancel };
}

async function jobs() {
  const { scheduler } = await library();
  return { add: (delay) => scheduler.after(delay).do(noop), cancel: (job) => job.cancel() };
}

async function instants() {
  const { scheduler } = await library();
  const now = Date.now();
  return { add: (delay) => scheduler.at(now + delay).do(noop), cancel: (job) => job.cancel() };
}

const timeouts = { add: (delay) => setTimeout(noop, delay), cancel: clearTimeout };

/** Starts each of a thousand waits again, a thousand times. */
function resets(create, reset) {
  const handles = Array.from({ length: 1000 }, create);
  const start = process.cpuUsage();
  for (let index = 0; index < 1_000_000; index++) reset(handles[shuffled(index, 1000)]);
  return { reset: cpuSince(start, 1_000_000) };
}

export const cases = {
  oneShots: { everwhen: async () => inRounds(await jobs(), true), setTimeout: () => inRounds(timeouts, true) },
  equalDelays: { everwhen: async () => inRounds(await jobs(), false), setTimeout: () => inRounds(timeouts, false) },
  tenMillion: {
    everwhen: async () => addAndCancel(await instants(), 10_000_000, true),
    'one million': async () => addAndCancel(await instants(), 1_000_000, true),
  },
  resets: {
    async everwhen() {
      const { countdown } = await library();
      return resets(
        () => countdown(HOUR).do(noop),
        (job) => job.reset(),
      );
    },
    'timer.refresh': () =>
      resets(
        () => setTimeout(noop, HOUR),
        (timer) => timer.refresh(),
      ),
  },
};
