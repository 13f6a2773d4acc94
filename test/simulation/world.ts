import { Scheduler } from 'everwhen';
import { TestClock } from 'everwhen/testing';
import { createDice } from './dice.js';
import { HandClock } from './hand-clock.js';
import { START, ZONE } from './plans.js';
import { Subject } from './subject.js';

const MAX_JOBS = 8;
/** For each step, or handlers could keep each other busy at one instant. */
const MAX_MEDDLING = 6;

class Planned extends Error {}

class CountingClock extends TestClock {
  timers = new Set();

  setTimer(callback, delay) {
    const forget = () => this.timers.delete(cancel);
    const cancel = super.setTimer(() => forget() && callback(), delay);
    this.timers.add(cancel);
    return () => forget() && cancel();
  }
}

/** A scheduler under random use, with the checks that concern more than one job. */
export class World {
  problems = [];
  trace = [];
  /** How often each thing happened, to show that the simulation gets everywhere. */
  counts = {};
  /** By their function. */
  subjects = new Map();
  mode = 'running';
  meddling = 0;
  isInListener = false;
  live = new Set();
  gates = [];
  unsettled = new Set();
  idleCalls = new Set();
  tasks = new Set();
  inQueue = new Set();
  queueStarts = [];
  lastQueueEnd = -Infinity;

  constructor(seed) {
    const dice = createDice(seed);
    this.dice = dice;
    // On the hand-driven clock, as on the host's, due entries fire in bursts and `idle()` does not move time.
    this.isHandDriven = seed % 2 === 1;
    this.clock = this.isHandDriven ? new HandClock(START, createDice(seed)) : new CountingClock(START);
    this.scheduler = new Scheduler({
      clock: this.clock,
      zone: ZONE,
      random: dice.random,
      logger: { warn() {}, error: (message, error) => this.expectPlanned(error, message) },
    });
    this.limits = {
      concurrency: dice.between(1, 3),
      ...(dice.chance(0.4) && { rate: { limit: dice.between(1, 4), per: dice.duration(5) } }),
      ...(dice.chance(0.2) && { cooldown: dice.duration(3) }),
      ...(dice.chance(0.3) && { maxSize: 3, ifFull: dice.pick('reject', 'wait') }),
    };
    this.queue = this.scheduler.queue('work', this.limits);
    this.listen();
  }

  note(text) {
    this.trace.push(`${this.clock.monotonic()} (${this.clock.now()}): ${text}`);
  }

  count(what) {
    this.counts[what] = (this.counts[what] ?? 0) + 1;
  }

  fail(problem) {
    this.note(`FAILED ${problem}`);
    this.problems.push(problem);
  }

  expectPlanned(error, where) {
    const isPlanned = error instanceof Planned || ['TIMEOUT', 'QUEUE_FULL'].includes(error?.code);
    if (!isPlanned) this.fail(`${where}: ${error?.stack}`);
  }

  listen() {
    const reactions = {
      start: (subject, { scheduledAt }) => subject.started(+scheduledAt),
      skip: (subject, { scheduledAt }) => subject.ledger.strike(+scheduledAt, false),
      success: (subject) => subject.ended(),
      error: (_, { error }) => this.expectPlanned(error, 'an error event'),
      retry: () => {},
      finish: (subject) => subject.finished(),
    };
    for (const [event, react] of Object.entries(reactions)) {
      this.scheduler.on(event, (payload) => {
        const subject = this.subjects.get(payload.job.fn);
        subject.job ??= payload.job;
        this.note(`${subject.name} ${event} ${payload.reason ?? ''} ${payload.scheduledAt?.getTime() ?? ''}`);
        this.count(payload.reason ? `skip: ${payload.reason}` : event);
        if (this.isInListener) this.fail('an event came during another');
        subject.heard(event, payload);
        react(subject, payload);
        this.isInListener = true;
        this.meddle(0.04, 'a listener');
        this.isInListener = false;
        if (this.dice.chance(0.01)) throw new Planned();
      });
    }
  }

  /** Every promise has to settle by the end. */
  track(promise, ...sets) {
    for (const set of [this.unsettled, ...sets]) {
      const forget = () => set.delete(promise);
      set.add(promise);
      promise.then(forget, forget);
    }
  }

  /** Outside work, which goes on until a later step ends it. */
  gate(opened) {
    return new Promise((resolve) =>
      this.gates.push(() => {
        opened?.();
        resolve(true);
      }),
    );
  }

  /** What a job, guard or task does: return, fail, sleep or hang, and perhaps call the scheduler. */
  perform(run, ofJob, { timeout, shield }, isQueued) {
    const { dice, clock, limits, queueStarts } = this;
    const attempt = { deadline: clock.monotonic() + timeout };
    const sets = [this.live, ofJob, ...(isQueued ? [this.inQueue] : [])];
    if (isQueued) {
      if (this.inQueue.size >= limits.concurrency) this.fail('the concurrency is exceeded');
      if (clock.monotonic() - queueStarts.at(-limits.rate?.limit) < limits.rate?.per) this.fail('the rate is exceeded');
      queueStarts.push(clock.monotonic());
    }
    for (const set of sets) set.add(attempt);
    const leave = () => {
      if (this.inQueue.has(attempt)) this.lastQueueEnd = clock.monotonic();
      for (const set of sets) set.delete(attempt);
    };
    const conclude = () => {
      if (!run.signal.aborted) this.meddle(0.1, 'a run');
      leave();
      if (dice.chance(0.25)) throw new Planned();
      return true;
    };
    run.signal.addEventListener('abort', () => {
      this.count(`abort: ${run.signal.reason.code}`);
      if (shield) this.fail('a shielded run was aborted');
      leave();
      this.meddle(0.1, 'an abort listener');
    });
    return dice.weighted([
      [5, 'at once', conclude],
      [1, 'soon', () => Promise.resolve().then(conclude)],
      [4, 'sleep', () => run.sleep(dice.duration(12)).then(conclude)],
      [0.3, 'hang', () => this.gate().then(conclude)],
    ]);
  }

  meddle(probability, who) {
    if (this.meddling >= MAX_MEDDLING || !this.dice.chance(probability)) return;
    this.meddling++;
    this.count(`call from ${who}`);
    this.note(`from ${who}:`);
    try {
      this.control();
    } catch (error) {
      this.fail(error.stack);
    }
  }

  setMode(mode, call) {
    this.mode = mode;
    for (const subject of this.subjects.values()) subject.syncHold();
    call();
  }

  addTask() {
    const { dice } = this;
    const options = dice.pick({}, { priority: 1 }, { timeout: 3000 }, { retry: 1 }, { key: 1, onCollision: 'wait' });
    this.track(
      this.queue.add((run) => this.perform(run, new Set(), options, true), options),
      this.tasks,
    );
  }

  /** One random call on the scheduler, its queue or a job. */
  control() {
    const { dice, scheduler, queue } = this;
    const subjects = [...this.subjects.values()].filter((each) => each.job && (!each.hasEnded || dice.chance(0.05)));
    const subject = dice.pick(...subjects);
    const stop = () => this.track(scheduler.stop({ grace: dice.pick(0, 3000) }));
    dice.weighted(
      [
        [subjects.length < MAX_JOBS ? 12 : 0, 'add', () => new Subject(this, `job ${this.subjects.size}`)],
        [subject ? 20 : 0, subject?.name, () => dice.weighted(subject.controls, (name) => this.note(name))],
        [3, 'task', () => this.addTask()],
        [this.mode === 'running' ? 0.7 : 0, 'pause', () => this.setMode('paused', () => scheduler.pause())],
        [0.5, 'stop', () => this.setMode('stopped', stop)],
        [this.mode === 'running' ? 0 : 15, 'start', () => this.setMode('running', () => scheduler.start())],
        [0.5, 'pause queue', () => queue.pause()],
        [queue.toJSON().isPaused ? 8 : 0, 'resume queue', () => queue.resume()],
        [0.3, 'clear queue', () => queue.clear()],
      ],
      (name) => this.note(name),
    );
  }

  get isQueueHeld() {
    return this.queue.toJSON().isPaused || this.mode === 'paused';
  }

  awaitIdle() {
    const idle = this.scheduler.idle().then(() => {
      this.count('idle');
      if (this.live.size > 0) this.fail('idle() resolved during a run');
      if (this.queue.size > 0 && !this.isQueueHeld) this.fail('idle() resolved with work in the queue');
    });
    this.track(idle, this.idleCalls);
  }

  async advance(duration) {
    await this.clock.advance(duration);
    const now = this.clock.monotonic();
    const subjects = [...this.subjects.values()];
    for (const subject of subjects) subject.check();
    if (this.clock.timers.size > 1) this.fail('there are several timers');
    if ([...this.live].some(({ deadline }) => deadline < now)) this.fail('a timeout has not come');
    const isBusy =
      this.tasks.size > 0 ||
      now <= this.lastQueueEnd + this.limits.cooldown ||
      subjects.some(({ job, isCancelled, finishes }) => job.state === 'running' || (isCancelled && finishes === 0));
    if (this.idleCalls.size > 0 && !isBusy) this.fail('idle() has not resolved');
  }

  jump(delta) {
    this.note(`by ${delta}`);
    for (const { ledger } of this.subjects.values()) ledger.jump(delta);
    this.clock.jump(delta);
    return this.dice.chance(0.7) && this.advance(0);
  }

  async step() {
    const { dice, clock } = this;
    this.meddling = 0;
    await dice.weighted(
      [
        [30, 'control', () => this.control()],
        [30, 'advance', () => this.advance(dice.chance(0.1) ? 0 : dice.duration(15))],
        [3, 'stall', () => clock.stall(dice.duration(40))],
        [2, 'jump', () => this.jump(dice.pick(-1, 1) * (1000 + dice.duration(90)))],
        [3, 'end outside work', () => this.gates.shift()?.()],
        [this.isHandDriven ? 4 : 0, 'idle', () => this.awaitIdle()],
      ],
      (name) => this.note(name),
    );
    // Promise chains run, and nothing fires.
    await new Promise(setImmediate);
  }

  /** Cancels everything, and checks that nothing is left. */
  async end() {
    const { scheduler, clock, queue, limits } = this;
    const subjects = [...this.subjects.values()];
    this.meddling = Infinity;
    this.note('cancelAll');
    for (const subject of subjects) subject.cancel();
    scheduler.cancelAll();
    const isShielded = subjects.some(({ policies, finishes }) => policies.shield && finishes === 0);
    await this.advance(0);
    const mayWait = isShielded || this.unsettled.size > 0 || limits.cooldown;
    if (!mayWait && clock.timers.size > 0) this.fail('a timer is left after cancelAll()');

    this.setMode('running', () => scheduler.start());
    queue.resume().clear();
    for (let round = 0; round < 100 && (round === 0 || clock.timers.size + this.gates.length > 0); round++) {
      for (const open of this.gates.splice(0)) open();
      await this.advance(60_000);
    }
    if (clock.timers.size > 0 || scheduler.size > 0) this.fail('a timer or job is left');
    if (this.unsettled.size > 0) this.fail('a promise never settled');
    for (const subject of subjects) {
      if (subject.finishes !== 1) subject.fail('it never finished');
      if (subject.ledger.owed.length > 0) subject.fail(`nothing was heard of the slots ${subject.ledger.owed}`);
    }
  }
}
