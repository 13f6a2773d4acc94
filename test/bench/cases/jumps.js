import { library, liveBytes, longestBlock, noop } from './meters.js';

const COUNT = 100_000;

/** A scheduler with many jobs, on the host's clock but for a wall time that can be stepped. */
async function withJobs(scheduleOf) {
  const { Scheduler } = await library();
  let offset = 0;
  const clock = {
    now: () => Date.now() + offset,
    monotonic: () => performance.now(),
    setTimer(callback, delay) {
      const timer = setTimeout(callback, Math.min(delay, 10_000));
      return () => clearTimeout(timer);
    },
  };
  const scheduler = new Scheduler({ clock, zone: 'America/New_York' });
  // Half a year away, so that none of them fires meanwhile.
  const month = 1 + ((new Date().getMonth() + 6) % 12);
  const jobs = Array.from({ length: COUNT }, (_, index) =>
    scheduleOf(scheduler, `${index % 60} 3 1 ${month} *`).do(noop),
  );
  const step = (delta) => {
    offset += delta;
    return jobs[0].nextRun;
  };
  return { scheduler, step };
}

/** Steps the clock, then pauses and starts the scheduler. Each gives the bytes by which a job has grown. */
async function disturb(scheduleOf) {
  const { scheduler, step } = await withJobs(scheduleOf);
  const bytes = liveBytes();
  let isDone = false;
  setImmediate(async () => {
    // A step of 3 ms may read as 2, which is no jump, as the wall clock shows whole milliseconds.
    step(4);
    await scheduler.idle();
    isDone = true;
  });
  const { block } = await longestBlock(() => isDone);
  const afterJump = liveBytes();
  scheduler.pause().start();
  const afterPause = liveBytes();
  return { block, jumpGrowth: (afterJump - bytes) / COUNT, pauseGrowth: (afterPause - afterJump) / scheduler.size };
}

export const cases = {
  jumps: { everwhen: () => disturb((scheduler, text) => scheduler.cron(text)) },
  jitteredJumps: { everwhen: () => disturb((scheduler, text) => scheduler.cron(text).jitter('1m')) },
  pauses: {
    async everwhen() {
      const { scheduler } = await withJobs((each) => each.every.hour);
      const bytes = liveBytes();
      scheduler.pause().start();
      return { pauseGrowth: (liveBytes() - bytes) / scheduler.size };
    },
  },
};
