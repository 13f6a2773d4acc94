import { library, liveBytes, noop } from './meters.js';

const BATCH = 10_000;

/** The kilobytes by which the heap grows over a million jobs, after 200,000 have warmed it up. */
async function growth(runBatch) {
  let bytes = 0;
  for (let batch = 0; batch < 120; batch++) {
    if (batch === 20) bytes = liveBytes();
    await runBatch(Array.from({ length: BATCH }, (_, index) => batch * BATCH + index));
  }
  return { growth: (liveBytes() - bytes) / 1000 };
}

async function failOnce({ attempt }) {
  if (attempt === 1) throw new Error('once');
}

function refused(call) {
  try {
    call();
  } catch {
    return;
  }
  throw new Error('It was not refused.');
}

export const cases = {
  soak: {
    async everwhen() {
      const { scheduler } = await library();
      const queue = scheduler.queue('work', { concurrency: 50 });
      const { signal } = new AbortController();
      const kinds = [
        () => scheduler.after(1).do(noop),
        (id) => scheduler.at(Date.now()).id(id).tag(`tag ${id}`).do(noop).on('finish', noop),
        () => scheduler.every(1).milliseconds.times(2).jitter(1).overlap('allow').via(queue).do(noop),
        () => scheduler.after(0).timeout('1h').retry({ delay: 1 }).do(failOnce),
        () => scheduler.after(0).do(({ job, sleep }) => Promise.all([sleep('1h'), job.cancel()])),
        () => scheduler.countdown(1).times(1).do(noop).reset(),
        (id) =>
          scheduler
            .cron(`${id % 59} ${id % 23} ${1 + (id % 27)} * *`)
            .do(noop)
            .cancel(),
        (id) => scheduler.tagged(`once ${id}`).once('start', noop) && scheduler.after(0).tag(`once ${id}`).do(noop),
        (id) => scheduler.after('1h').tag(`job ${id}`).do(noop) && scheduler.tagged(`job ${id}`).cancel(),
        (id) => id % 100 < 11 && refused(() => scheduler.each.day.zone(`No/Where${id}`)),
        (id) => scheduler.after(0).do(() => queue.add(noop, { key: id, priority: id, signal })),
      ];
      return growth((ids) => {
        for (const id of ids) kinds[id % kinds.length](id);
        return scheduler.finished();
      });
    },
    setTimeout: () => growth((ids) => Promise.all(ids.map(() => new Promise((resolve) => setTimeout(resolve, 1))))),
  },
};
