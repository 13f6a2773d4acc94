// A service of a durable job and two handlers, on replicas that suffer every fault and make every call.

import { Scheduler } from 'everwhen';
import { createDice } from '../dice.js';
import { judgeStart, judgeTakenBack } from './judge.js';
import { LEASE, MAX_SKEW, Network } from './network.js';

const INTERVAL = 4000;
const RETRY = { retries: 1, delay: 2500 };
const LIMITS = { skip: 1, wait: 1, cancel: 1, allow: Infinity };
const slotKey = (name, slot) => `${name}@${new Date(slot).toISOString()}`;

/** Gives the first rule that a seed breaks, if it breaks any. */
export async function simulate(seed, trace) {
  const dice = createDice(seed);
  const network = new Network(dice);
  const plan = {
    overlap: dice.pick('skip', 'wait', 'wait', 'cancel', 'allow'),
    misfire: dice.pick('all', 'all', 'once'),
    retry: dice.pick(RETRY, RETRY, null),
    hasGuard: dice.chance(0.25),
    via: dice.pick('queue', null, null),
    max: dice.pick(1, 2, 5),
  };
  const problems = [];
  const note = (text) => trace?.(`${network.now}: ${text}`);
  const complain = (text) => text && problems.push(`${text}, at ${network.now}`);
  const replicas = [];
  const runs = [];
  /** The slots and sends that have had their last attempt, or were reported skipped, and those that have to. */
  const [over, owed] = [new Set(), new Set()];
  /** By key, the latest that was sent under it. */
  const keys = new Map();
  const pauses = [];
  let sends = 0;
  let isCalm = false;

  const suffer = (replica, duration) => replica.faults.push({ from: network.now, until: network.now + duration });
  const versions = new Map();

  async function work(replica, job, { key, payload, attempt, scheduledAt, signal, sleep }) {
    const id = payload === undefined ? key : `${key} #${payload}`;
    const version = versions.get(payload);
    const run = { replica, job, name: `${id} attempt ${attempt}`, slot: +scheduledAt, start: network.now };
    Object.assign(run, { isDurable: job === 'job', sentKey: version?.key });
    note(`${replica.name} starts ${run.name}`);
    const limit = run.isDurable ? LIMITS[plan.overlap] : plan.max;
    const problem = judgeStart(run, runs, limit) ?? (version?.isOneShot && judgeTakenBack(run, version));
    complain(problem && `${run.name} ${problem}`);
    runs.push(run);
    signal.addEventListener('abort', () => {
      note(`${replica.name} aborts ${run.name}: ${signal.reason.message}`);
      Object.assign(run, { end: run.end ?? network.now, isAborted: true });
      if (/newer run/.test(signal.reason.message)) over.add(id);
    });
    await sleep(isCalm ? 0 : dice.pick(0, 0, 300, 3000, run.isDurable ? 9000 : 1000));
    run.end = network.now;
    const fails = (payload ?? +scheduledAt / INTERVAL) % 3 === 0 && attempt === 1;
    if (!fails || (run.isDurable && !plan.retry)) over.add(id);
    if (fails) throw new Error('not yet');
  }

  function declare(replica) {
    const { scheduler } = replica;
    const { overlap, misfire, retry, via } = plan;
    const guard = plan.hasGuard ? ({ sleep }) => sleep(dice.between(0, 900)).then(() => true) : null;
    replica.job = scheduler
      .every(INTERVAL)
      .milliseconds.from(INTERVAL)
      .id('job', { ifExists: 'replace' })
      .durable()
      .overlap(overlap)
      .misfire(misfire)
      .retry(retry)
      .guard(guard)
      .via(via)
      .do((run) => (run === 'by hand' ? undefined : work(replica, 'job', run)));
    for (const id of ['a', 'b']) {
      const policies = { overlap: { max: plan.max }, misfire: 'all', retry: RETRY, guard, via };
      if (!scheduler.has(id)) scheduler.define(id, (run) => work(replica, id, run), policies);
    }
  }

  function start() {
    const replica = Object.assign(network.spawn(dice.pick(0, 0, -700, MAX_SKEW)), {
      name: `replica ${replicas.length}`,
      faults: [],
    });
    const { clock, store } = replica;
    const warn = (text) => {
      note(`${replica.name} warns: ${text}`);
      if (/lease/.test(text) && replica.faults.length === 0) complain(`${replica.name} lost a lease without a fault`);
    };
    replica.repeated = () => suffer(replica, 0);
    replica.scheduler = new Scheduler({ clock, store, unref: true, logger: { warn, error: complain } })
      .on('error', ({ error }) => /not yet|connection was lost/.test(error.message) || complain(error.stack))
      .on('skip', ({ job, reason, scheduledAt }) => {
        note(`${replica.name} skips ${+scheduledAt} of ${job.id} for ${reason}`);
        // What a job that has ended skips is handed on.
        if (job.id === 'job' && job.state !== 'cancelled') over.add(slotKey('job', +scheduledAt));
      })
      .on('abort', ({ job, key, reason }) => {
        if (/newer run/.test(reason.message) || (job.state === 'cancelled' && key.startsWith('job@'))) over.add(key);
      });
    replica.scheduler.queue('queue', { concurrency: 2 });
    declare(replica);
    replicas.push(replica);
  }

  /** Sends one call at a time for a key, so that their order is known. A call that rejects may have been stored. */
  async function change(key, call) {
    const entry = keys.get(key) ?? { versions: [] };
    if (entry.isBusy) return;
    keys.set(key, Object.assign(entry, { isBusy: true }));
    const before = entry.versions.splice(0);
    const dropped = before.flatMap(({ ids }) => ids.filter((id) => owed.delete(id)));
    try {
      const { isTaken, version } = await call();
      note(`${key} is ${version ? `#${version.payload}` : 'unsent'}: ${isTaken}`);
      if (isTaken) for (const old of before) Object.assign(old, { takenAt: network.now, isUnsent: !version });
      for (const id of version?.ids ?? (isTaken ? [] : dropped)) owed.add(id);
      entry.versions = version ? [version] : isTaken ? [] : before;
    } catch (error) {
      if (error.code !== 'STORE_UNAVAILABLE') complain(error.stack);
    }
    entry.isBusy = false;
  }

  function send({ scheduler, clock }, key, handler, isOneShot) {
    const payload = ++sends;
    // Odd instants are no slots of the durable job.
    const from = (clock.now() + dice.pick(0, 500, 3000)) | 1;
    const slots = [0, 5000, 10_000, 15_000].map((offset) => from + 2000 + offset);
    const schedule = isOneShot ? scheduler.at(from) : scheduler.every(5).seconds.from(slots[0]).until(slots.at(-1));
    const version = { key, payload, isOneShot };
    versions.set(payload, version);
    return change(key ?? `made up ${payload}`, async () => {
      const sent = await (key ? schedule.id(key, { ifExists: 'replace' }) : schedule).send(handler, payload);
      version.ids = (isOneShot ? [sent] : slots.map((slot) => slotKey(sent, slot))).map((id) => `${id} #${payload}`);
      return { isTaken: true, version };
    });
  }

  const anyKey = () => dice.pick('ada', 'bo', 'cy');
  const ignoreOutage = (error) => error.code === 'STORE_UNAVAILABLE' || complain(error.stack);
  const later = (delay, action) => network.setTimer(action, delay);

  function act(replica) {
    const { scheduler, job } = replica;
    const isLast = replicas.filter(({ state, isLeaving }) => state !== 'dead' && !isLeaving).length === 1;
    const suspend = () => {
      const duration = dice.pick(3000, LEASE + 6000, 3 * LEASE);
      replica.state = 'suspended';
      suffer(replica, duration);
      later(duration, replica.goOn);
    };
    const cutOff = () => {
      const duration = dice.pick(2000, 2 * LEASE);
      replica.lossRate = dice.pick(0.3, 1);
      suffer(replica, duration);
      later(duration, () => Object.assign(replica, { lossRate: 0 }));
    };
    const pause = () => {
      pauses.push(network.now);
      job.pause();
    };
    const stop = () => {
      replica.isLeaving = true;
      void scheduler.stop({ grace: dice.pick(0, 2000) }).then(() => Object.assign(replica, { hasStopped: true }));
    };
    return [
      [isLast ? 0 : 1, 'is killed', () => suffer(replica, Infinity) && Object.assign(replica, { state: 'dead' })],
      [3, 'is suspended', suspend],
      [1.5, 'is cut off', cutOff],
      [isLast ? 0 : 1, 'stop()', stop],
      [
        0.5,
        'stop() and start()',
        () =>
          void scheduler.stop({ grace: 0 }) ||
          later(dice.pick(0, 30, 3000), () => replica.isLeaving || scheduler.start()),
      ],
      [0.7, 'pause()', () => scheduler.pause()],
      [1.5, 'start()', () => scheduler.start()],
      [0.3, 'job.pause()', pause],
      [1, 'job.resume()', () => job.resume()],
      [0.5, 'suspend()', () => void job.suspend(() => new Promise((resolve) => replica.clock.setTimer(resolve, 3000)))],
      [0.5, 'runNow()', () => plan.overlap !== 'cancel' && void job.runNow('by hand')],
      [0.5, 'declares the job again', () => declare(replica)],
      [0.3, 'cancel(), and declares again', () => scheduler.cancel(dice.pick('job', 'a')) && declare(replica)],
      [0.3, 'reschedule()', () => job.reschedule(job.schedule)],
      [3, 'sends to the job', () => void send(replica, undefined, 'job', true)],
      [2, 'sends', () => void send(replica, undefined, dice.pick('a', 'b'), dice.chance(0.5))],
      [5, 'replaces', () => void send(replica, anyKey(), dice.pick('a', 'b'), dice.chance(0.6))],
      [1.5, 'unsend()', (key = anyKey()) => void change(key, async () => ({ isTaken: await scheduler.unsend(key) }))],
      [0.3, 'resend()', () => void scheduler.resend(anyKey()).catch(ignoreOutage)],
      [0.3, 'sent()', () => void scheduler.sent().next().catch(ignoreOutage)],
      [
        0.3,
        'forget()',
        () =>
          void scheduler
            .after('1h')
            .send('c')
            .then(() => scheduler.forget('c'))
            .catch(ignoreOutage),
      ],
    ];
  }

  start();
  await network.advance(1000);
  network.isRough = true;
  for (let step = 0; step < 30; step++) {
    const alive = replicas.filter(({ state, isLeaving }) => state !== 'dead' && !isLeaving);
    const replica = dice.pick(...alive.filter(({ state }) => state === 'up'));
    const choices = [[alive.length < 3 ? 4 : 0.001, 'another starts', start], ...(replica ? act(replica) : [])];
    if (replica || alive.length < 3) dice.weighted(choices, (name) => note(`${replica?.name}: ${name}`));
    // Often to just after a slot, when the job is changing hands.
    await network.advance(
      dice.pick(INTERVAL - (network.now % INTERVAL) + dice.between(0, 100), dice.between(0, 3000), 10),
    );
  }

  // The faults stop. No fresh replica is started, as that could hide one that is stuck.
  network.isRough = false;
  await network.advance(3 * LEASE);
  isCalm = true;
  const alive = replicas.filter(({ state, isLeaving }) => state !== 'dead' && !isLeaving);
  for (const { scheduler, job } of alive) scheduler.start() && job.resume();
  const calmFrom = network.now + 2 * INTERVAL;
  await network.advance(4 * LEASE);
  for (let slot = INTERVAL; slot <= network.now; slot += INTERVAL)
    if (slot < pauses[0] - LEASE * 4 || slot > calmFrom || pauses.length === 0) owed.add(slotKey('job', slot));
  const missing = () => [...owed].find((id) => !over.has(id));
  for (let round = 0; round < 20 && missing(); round++) await network.advance(LEASE);
  if (missing()) complain(`${missing()} never ran`);
  if (!runs.some(({ job, sentKey, slot }) => job === 'job' && !sentKey && slot > calmFrom))
    complain('the job has stopped');

  for (const replica of alive) {
    const { scheduler } = replica;
    if (scheduler.health({ failures: 1000 }).problems.length > 0) complain(`${replica.name} is not healthy again`);
    void scheduler
      .idle()
      .then(() => scheduler.stop())
      .then(() => Object.assign(replica, { hasStopped: true }));
  }
  await network.advance(3 * LEASE);
  for (const { name, state, hasStopped, timers } of replicas) {
    if (state !== 'dead' && !hasStopped) complain(`idle() or stop() of ${name} never resolved`);
    if (state !== 'dead' && timers.size > 0) complain(`${name} has a timer after its stop`);
  }
  return { runs: runs.length, problem: problems[0] && `seed ${seed}, ${JSON.stringify(plan)}: ${problems[0]}` };
}
