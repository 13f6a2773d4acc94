import { library, liveBytes } from './meters.js';

const noop = () => {};

async function mounted() {
  const [{ Scheduler }, { dashboard }] = await Promise.all([library(), import('everwhen/dashboard')]);
  const scheduler = new Scheduler({ zone: 'America/New_York', logger: { warn: noop, error: noop } });
  return { scheduler, page: dashboard(scheduler, { authorize: () => 'write' }) };
}

/** The longest time between two turns of the event loop while `work` goes on, in milliseconds. */
async function longestBlock(work) {
  let [longest, last, isDone] = [0, performance.now(), false];
  const done = work().then(() => {
    isDone = true;
  });
  while (!isDone) {
    await new Promise(setImmediate);
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
  }
  await done;
  return longest;
}

/** The median of nine tries, for the worst of some kinds of work. */
async function worstOf(works) {
  const medians = [];
  for (const work of works) {
    const blocks = [];
    for (let round = 0; round < 9; round++) blocks.push(await longestBlock(work));
    medians.push(blocks.sort((a, b) => a - b)[4]);
  }
  return { block: Math.max(...medians) };
}

async function withManyJobs() {
  const { scheduler, page } = await mounted();
  for (let index = 0; index < 100_000; index++) {
    const schedule = index % 2 ? scheduler.cron(`${index % 60} 3 * * *`) : scheduler.every(1).hours;
    const job = schedule
      .id(`user:${index}`)
      .tag(`team:${index % 50}`)
      .do(() => JSON.parse('down'));
    if (index % 20 === 0) void job.runNow();
  }
  return { scheduler, page };
}

export const cases = {
  dashboardBlocks: {
    async everwhen() {
      const { page } = await withManyJobs();
      const paths = ['health', 'api/overview', 'api/jobs', 'api/jobs?search=user:9999', 'api/timeline?span=week'];
      return worstOf(paths.map((path) => () => page.fetch(new Request(`http://localhost/${path}`))));
    },
    async 'toJSON()'() {
      const { scheduler } = await withManyJobs();
      return { block: await longestBlock(async () => scheduler.toJSON()) };
    },
  },
  dashboardHistory: {
    everwhen: () => growthOverMillionRuns(mounted),
    'no dashboard': () => growthOverMillionRuns(async () => ({ scheduler: new (await library()).Scheduler() })),
  },
};

async function growthOverMillionRuns(make) {
  const { scheduler } = await make();
  const bytes = liveBytes();
  for (let round = 0; round < 100; round++) {
    for (let index = 0; index < 10_000; index++) scheduler.after(0).id(`${round}:${index}`).do(noop);
    await scheduler.finished();
  }
  return { growth: (liveBytes() - bytes) / 1000 + scheduler.size };
}
