// One measurement of a store: node --expose-gc store-cases.js WORK PATH_OR_URL NAME [COUNT]
// It measures the release whose entry is at the URL in RELEASE, if that is set.

import { setTimeout as sleep } from 'node:timers/promises';

const { RELEASE } = process.env;
const load = (entry) =>
  import(RELEASE ? new URL(`${entry || 'index'}.js`, RELEASE).href : `everwhen${entry && `/${entry}`}`);
const { Scheduler } = await load('');
const SLOTS = 100;
const INTERVAL = 53;
const IDLE_FOR = 20_000;
const [work, address, name, ...numbers] = process.argv.slice(2);
const [count, dueAt] = numbers.map(Number);
const isRedis = address.startsWith('redis');
const PAYLOAD = { to: 'team@example.com' };

function fail({ error }) {
  console.error(error);
  process.exit(1);
}

/** Counts the calls of a client's method. */
function countCalls(prototype, methods) {
  const counter = { calls: 0 };
  for (const method of methods) {
    const original = prototype[method];
    prototype[method] = function counted(...args) {
      counter.calls++;
      return original.apply(this, args);
    };
  }
  return counter;
}

/** Counts the commands that go to the store. */
async function countCommands() {
  if (isRedis) return countCalls((await import('ioredis')).Redis.prototype, ['sendCommand']);
  if (address.includes('://')) return countCalls((await import('pg')).Client.prototype, ['query']);
  const database = new (await import('libsql')).default(':memory:');
  return countCalls(Object.getPrototypeOf(database.prepare('SELECT 1')), ['all', 'run']);
}

async function schedulerMaker() {
  const { sqliteStore, bullmqStore } = await load(address.includes('://') ? 'bullmq' : 'sqlite');
  const store = () => sqliteStore?.(address) ?? bullmqStore({ connection: address, name });
  return () => new Scheduler({ store: store(), zone: 'UTC' }).on('error', fail);
}

async function timed(action) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

const perSecond = async (action) => (1000 * count) / (await timed(action));

/** Resolves when `start` has called its argument so many times, with what it was given. */
function gather(times, start) {
  const values = [];
  return new Promise((resolve) => start((value) => void (values.push(value) === times && resolve(values))));
}

const lateBy = (instant) => performance.timeOrigin + performance.now() - instant;

/** Sends one after another, works the backlog off one at a time, and then times runs that fall due. */
async function figuresOf({ send, handle, repeat }) {
  await send();
  const sends = await perSecond(async () => {
    for (let index = 1; index < count; index++) await send();
  });
  const runs = await perSecond(() => gather(count, handle));
  const lateness = (await gather(SLOTS, repeat)).sort((a, b) => a - b);
  return { sends, runs, median: lateness[SLOTS / 2], p99: lateness[SLOTS - 2] };
}

/** Starts with `count` durable jobs, none of which is due, and the handler of what `fill` has sent. */
async function start() {
  const create = await schedulerMaker();
  let scheduler = null;
  const ready = await timed(async () => {
    scheduler = create();
    scheduler.define('digest', () => {});
    for (let id = 0; id < count; id++)
      scheduler.every.day
        .id(id)
        .durable()
        .do(() => {});
    await scheduler.ready();
  });
  await scheduler.idle();
  globalThis.gc();
  return { scheduler, figures: { ready, heap: process.memoryUsage().heapUsed / 1e6 } };
}

const cases = {
  async everwhen() {
    const scheduler = (await schedulerMaker())();
    const slots = scheduler.every(INTERVAL).milliseconds.id('slots').durable();
    return figuresOf({
      send: () => scheduler.after(0).send('mail', PAYLOAD),
      handle: (ran) => scheduler.define('mail', ran),
      repeat: (ran) => slots.do(({ scheduledAt }) => ran(lateBy(scheduledAt))),
    });
  },
  async bullmq() {
    const { Queue, Worker, createPostgresBackend } = await import('bullmq');
    const options = { connection: isRedis ? { url: address } : { connectionString: address, migrate: true } };
    const backend = isRedis ? undefined : createPostgresBackend;
    const [mail, slots] = ['mail', 'slots'].map((queue) => new Queue(name + queue, options, backend));
    return figuresOf({
      send: () => mail.add('mail', PAYLOAD, { removeOnComplete: true }),
      handle: (ran) => new Worker(mail.name, async () => ran(), options, backend),
      async repeat(ran) {
        new Worker(slots.name, async ({ timestamp, opts }) => ran(lateBy(timestamp + opts.delay)), options, backend);
        await slots.addBulk(
          Array.from({ length: SLOTS }, (_, slot) => ({ name: 'slot', opts: { delay: 500 + slot * INTERVAL } })),
        );
      },
    });
  },
  /** Sends `count` daily schedules with keys, a hundred at a time. They begin at `dueAt`, or else in a month. */
  async fill() {
    const scheduler = (await schedulerMaker())();
    const firstAt = (user) => dueAt ?? Date.now() + 30 * 86_400_000 + user;
    const send = (user) => scheduler.every.day.from(firstAt(user)).id(`digest:${user}`).send('digest', { user });
    const sends = await perSecond(async () => {
      for (let first = 0; first < count; first += 100) {
        await Promise.all(Array.from({ length: 100 }, (_, index) => send(first + index)));
      }
    });
    return { sends };
  },
  start: async () => (await start()).figures,
  async idle() {
    const counter = await countCommands();
    await start();
    await sleep(5000);
    const [before, calls] = [process.cpuUsage(), counter.calls];
    await sleep(IDLE_FOR);
    const { user, system } = process.cpuUsage(before);
    return { cpu: (user + system) / IDLE_FOR, commands: (1000 * (counter.calls - calls)) / IDLE_FOR };
  },
  async beside() {
    const { scheduler } = await start();
    const ticking = scheduler.every.second.id(`ticks ${Date.now()}`).durable();
    const runs = await gather(SLOTS, (ran) => ticking.do(({ scheduledAt }) => ran([scheduledAt, lateBy(scheduledAt)])));
    const missed = (runs.at(-1)[0] - runs[0][0]) / 1000 + 1 - SLOTS;
    return { missed, p99: runs.map(([, late]) => late).sort((a, b) => a - b)[SLOTS - 2] };
  },
  /** Runs what falls due at `dueAt`, until there has been nothing for a while. */
  async burst() {
    const scheduler = (await schedulerMaker())();
    const users = [];
    let lastAt = dueAt;
    const digest = async ({ payload }) => {
      users.push(payload.user);
      lastAt = Date.now();
    };
    scheduler.define('digest', digest, { overlap: { max: 100 } });
    await scheduler.ready();
    if (Date.now() > dueAt) throw new Error('The schedules fell due before the replica was up.');
    while (Date.now() < lastAt + 3000) await sleep(500);
    await scheduler.stop();
    return { users, time: lastAt - dueAt };
  },
  /** Edits and lists what `fill` has sent. */
  async browse() {
    const scheduler = (await schedulerMaker())();
    const replace = (user) =>
      scheduler.each.week.from('2100-01-01').id(`digest:${user}`, { ifExists: 'replace' }).send('digest');
    await replace(0);
    const hundred = await timed(async () => {
      for (let user = 1; user <= 100; user++) await replace(user);
    });
    let listed = 0;
    const list = await timed(async () => {
      for await (const _ of scheduler.sent()) listed++;
    });
    if (listed !== count) throw new Error(`${listed} of ${count} were listed.`);
    return { edit: hundred / 100, list };
  },
};

process.stdout.write(JSON.stringify(await cases[work]()), () => process.exit());
