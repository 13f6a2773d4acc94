import fc from 'fast-check';
import { expect, test } from 'vitest';
import { setup } from '../support.js';

const options = fc.record(
  {
    concurrency: fc.integer({ min: 1, max: 3 }),
    rate: fc.record({ limit: fc.integer({ min: 1, max: 3 }), per: fc.integer({ min: 1, max: 30 }) }),
    cooldown: fc.nat(10),
    order: fc.constantFrom('fifo', 'lifo'),
    compare: fc.constant((a, b) => a - b),
    maxSize: fc.integer({ min: 1, max: 6 }),
  },
  { requiredKeys: [] },
);
const add = fc.record({
  op: fc.constant('add'),
  priority: fc.nat(2),
  meta: fc.nat(3),
  length: fc.nat(20),
  failures: fc.nat(2),
  retries: fc.nat(1),
});
const operation = fc.oneof(
  { weight: 12, arbitrary: add },
  { weight: 6, arbitrary: fc.record({ op: fc.constant('advance'), length: fc.nat(25) }) },
  { weight: 2, arbitrary: fc.record({ op: fc.constant('abort'), back: fc.nat(5) }) },
  { weight: 3, arbitrary: fc.record({ op: fc.constantFrom('pause', 'resume', 'resume', 'clear', 'stop') }) },
);
const BACK_OFF = 7;

/** Follows a queue from the outside, and knows what it may and must do. */
class Model {
  waiting = [];
  running = new Set();
  backingOff = [];
  cooling = [];
  starts = [];
  arrivals = 0;
  isPaused = false;

  constructor(options, clock) {
    this.options = options;
    this.now = () => clock.monotonic();
  }

  enter(task) {
    task.arrival = this.arrivals++;
    this.waiting.push(task);
  }

  /** Lets in the tasks whose back-off is over. Of those due at this very instant, only `known` is certain. */
  catchUp(isSettled, known) {
    const isDue = ({ task, at }) => at < this.now() || (at === this.now() && (isSettled || task === known));
    for (const { task } of this.backingOff.filter(isDue)) this.enter(task);
    this.backingOff = this.backingOff.filter((entry) => !isDue(entry));
  }

  get hasPlace() {
    const { concurrency = Infinity, rate } = this.options;
    const taken = this.running.size + this.cooling.filter((until) => until > this.now()).length;
    const recent = rate ? this.starts.filter((at) => at > this.now() - rate.per).length : 0;
    return taken < concurrency && recent < (rate?.limit ?? Infinity);
  }

  get next() {
    const { compare, order } = this.options;
    const byAge = (a, b) => (order === 'lifo' ? b.arrival - a.arrival : a.arrival - b.arrival);
    return this.waiting.toSorted((a, b) => b.priority - a.priority || compare?.(a.meta, b.meta) || byAge(a, b))[0];
  }

  start(task) {
    this.catchUp(false, task);
    const problem =
      (this.isPaused && 'in a pause') || (!this.hasPlace && 'over a limit') || (this.next !== task && 'out of order');
    this.waiting = this.waiting.filter((each) => each !== task);
    this.running.add(task);
    this.starts.push(this.now());
    return problem;
  }

  end(task) {
    if (this.running.delete(task)) this.cooling.push(this.now() + (this.options.cooldown ?? 0));
  }

  /** Takes out the tasks that match, and notes how they have to settle. */
  drop(tasks, outcome) {
    for (const task of tasks) {
      task.expected ??= outcome;
      this.end(task);
      this.waiting = this.waiting.filter((each) => each !== task);
      this.backingOff = this.backingOff.filter((entry) => entry.task !== task);
    }
  }
}

test('limits hold, order holds, no place stays unused, and every promise settles once, as it should', async () => {
  let started = 0;
  const property = fc.asyncProperty(
    options,
    fc.array(operation, { maxLength: 50, size: 'max' }),
    async (options, operations) => {
      const { scheduler, clock } = setup();
      const queue = scheduler.queue('q', options);
      const model = new Model(options, clock);
      const tasks = [];
      const problems = [];

      function add({ priority, meta, length, failures, retries }) {
        const task = { priority, meta, controller: new AbortController(), outcomes: [] };
        tasks.push(task);
        if (model.waiting.length >= (options.maxSize ?? Infinity)) task.expected = 'QUEUE_FULL';
        else model.enter(task);
        function end(attempt) {
          model.end(task);
          if (attempt > failures) {
            task.expected = 'done';
            return 'done';
          }
          if (attempt > retries) task.expected = 'failed';
          else model.backingOff.push({ task, at: clock.monotonic() + BACK_OFF });
          throw 'failed';
        }
        function fn({ sleep, attempt }) {
          started++;
          problems.push(model.start(task));
          return length ? sleep(length).then(() => end(attempt)) : end(attempt);
        }
        const note = (outcome) => task.outcomes.push(outcome.code ?? outcome);
        queue
          .add(fn, { priority, meta, signal: task.controller.signal, retry: { retries, delay: BACK_OFF } })
          .then(note, note);
      }

      async function advance(length) {
        // One millisecond at a time, so that a start that comes late is seen.
        for (let step = 0; step <= length; step++) {
          await clock.advance(Math.min(step, 1));
          model.catchUp(true);
          if (!model.isPaused && model.hasPlace && model.next) problems.push('a free place is unused');
          expect([queue.size, queue.running]).toEqual([model.waiting.length, model.running.size]);
        }
      }

      for (const { op, ...details } of operations) {
        if (op === 'add') add(details);
        else if (op === 'advance') await advance(details.length);
        else if (op === 'abort') {
          const chosen = tasks.slice(-1 - details.back).slice(0, 1);
          model.drop(chosen, 'aborted');
          chosen[0]?.controller.abort('aborted');
        } else if (op === 'clear') {
          model.drop(model.waiting, 'CLEARED');
          queue.clear();
        } else if (op === 'stop') {
          model.drop(tasks, 'STOPPED');
          await scheduler.stop();
          scheduler.start();
        } else {
          model.isPaused = op === 'pause';
          queue[op]();
        }
      }
      model.isPaused = false;
      await queue.resume().idle();
      expect(problems.filter(Boolean)).toEqual([]);
      expect(tasks.map(({ outcomes }) => outcomes)).toEqual(tasks.map(({ expected }) => [expected]));
    },
  );
  await fc.assert(property, { seed: 14, numRuns: 400 });
  expect(started).toBeGreaterThan(2000);
});
