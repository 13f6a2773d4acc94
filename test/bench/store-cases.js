// One measurement of a store: node --expose-gc store-cases.js WORK PATH_OR_URL NAME

import { Scheduler } from 'everwhen';

const COUNT = 2000;
const SLOTS = 100;
const INTERVAL = 53;
const [work, address, name] = process.argv.slice(2);

function fail({ error }) {
  console.error(error);
  process.exit(1);
}

async function createScheduler() {
  const { sqliteStore, bullmqStore } = await import(address.includes('://') ? 'everwhen/bullmq' : 'everwhen/sqlite');
  return () =>
    new Scheduler({ store: sqliteStore?.(address) ?? bullmqStore({ connection: address, name }) }).on('error', fail);
}

async function perSecond(action) {
  const start = performance.now();
  await action();
  return (1000 * COUNT) / (performance.now() - start);
}

/** Resolves when `start` has called its argument so many times, with what it was given. */
function gather(count, start) {
  const values = [];
  return new Promise((resolve) => start((value) => void (values.push(value) === count && resolve(values))));
}

const lateBy = (instant) => performance.timeOrigin + performance.now() - instant;

/** Sends one after another, works the backlog off one at a time, and then times runs that fall due. */
async function figuresOf({ send, handle, repeat }) {
  await send();
  const sends = await perSecond(async () => {
    for (let count = 1; count < COUNT; count++) await send();
  });
  const runs = await perSecond(() => gather(COUNT, handle));
  const lateness = (await gather(SLOTS, repeat)).sort((a, b) => a - b);
  return { sends, runs, median: lateness[SLOTS / 2], p99: lateness[SLOTS - 2] };
}

const cases = {
  async everwhen() {
    const scheduler = (await createScheduler())();
    const slots = scheduler.every(INTERVAL).milliseconds.id('slots').durable();
    return figuresOf({
      send: () => scheduler.after(0).send('mail', { to: 'team@example.com' }),
      handle: (ran) => scheduler.define('mail', ran),
      repeat: (ran) => slots.do(({ scheduledAt }) => ran(lateBy(scheduledAt))),
    });
  },
  async bullmq() {
    const { Queue, Worker, createPostgresBackend } = await import('bullmq');
    const isRedis = address.startsWith('redis');
    const options = { connection: isRedis ? { url: address } : { connectionString: address, migrate: true } };
    const backend = isRedis ? undefined : createPostgresBackend;
    const [mail, slots] = ['mail', 'slots'].map((queue) => new Queue(name + queue, options, backend));
    return figuresOf({
      send: () => mail.add('mail', { to: 'team@example.com' }, { removeOnComplete: true }),
      handle: (ran) => new Worker(mail.name, async () => ran(), options, backend),
      async repeat(ran) {
        new Worker(slots.name, async ({ timestamp, opts }) => ran(lateBy(timestamp + opts.delay)), options, backend);
        await slots.addBulk(
          Array.from({ length: SLOTS }, (_, slot) => ({ name: 'slot', opts: { delay: 500 + slot * INTERVAL } })),
        );
      },
    });
  },
  async fill() {
    const scheduler = (await createScheduler())();
    for (let hundreds = 0; hundreds < 1000; hundreds++) {
      await Promise.all(
        Array.from({ length: 100 }, () => scheduler.after('30d').send('mail', { to: 'team@example.com' })),
      );
    }
    return {};
  },
  async start() {
    const create = await createScheduler();
    const start = performance.now();
    const scheduler = create();
    scheduler.define('mail', () => {});
    await scheduler.ready();
    await scheduler.idle();
    const time = performance.now() - start;
    globalThis.gc();
    return { time, heap: process.memoryUsage().heapUsed / 1e6 };
  },
};

process.stdout.write(JSON.stringify(await cases[work]()), () => process.exit());
