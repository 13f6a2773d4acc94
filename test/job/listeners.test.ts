// What a listener sees, and what its calls do.

import { AsyncLocalStorage } from 'node:async_hooks';
import { Scheduler } from 'everwhen';
import { describe, expect, test, vi } from 'vitest';
import { setup } from '../support.js';

function traced(scheduler) {
  const trace = [];
  for (const event of ['start', 'success', 'error', 'skip', 'finish']) {
    scheduler.on(event, ({ job }) => trace.push(`${job.id} ${event}`));
  }
  return trace;
}

describe('events come in order', () => {
  test.each([
    ['success', () => {}, ['a start', 'a success', 'a finish']],
    ['error', () => JSON.parse('{'), ['a start', 'a error', 'a finish']],
    ['start', () => {}, ['a start', 'a finish']],
  ])('when a %s listener cancels its job', async (event, fn, expected) => {
    const { scheduler, clock } = setup();
    const trace = traced(scheduler);
    scheduler.every.second
      .id('a')
      .do(fn)
      .on(event, ({ job }) => job.cancel());
    await clock.advance('3s');
    expect(trace).toEqual(expected);
  });

  test('when a job with several waiting slots is cancelled', async () => {
    const { scheduler, clock, record } = setup();
    const job = scheduler.every.second.id('a').misfire('all').do(record);
    job.once('success', () => job.cancel());
    const trace = traced(scheduler);
    clock.stall('3s');
    await clock.advance(0);
    expect(trace).toEqual(['a start', 'a success', 'a skip', 'a skip', 'a finish']);
  });

  test('when a listener runs another job, whose function still comes after its start event', async () => {
    const { scheduler } = setup();
    const once = vi.fn();
    const b = scheduler.define('b', () => trace.push('b is called'));
    scheduler.on('success', ({ job }) => job.id === 'a' && b.runNow()).once('success', once);
    const trace = traced(scheduler);
    await scheduler.define('a', () => {}).runNow();
    expect(trace).toEqual(['a start', 'a success', 'b start', 'b is called', 'b success']);
    expect(once).toHaveBeenCalledOnce();
  });
});

describe('calls from a listener', () => {
  test.each([
    ['skip', '1s', 'success skipped skipped'],
    ['wait', '1s', 'success success skipped'],
    ['cancel', '1s', 'aborted aborted success'],
    ['skip', undefined, 'success success success'],
  ])('follow overlap %s, for runs of %s', async (overlap, length, expected) => {
    const { scheduler } = setup();
    scheduler.on('start', () => {});
    const job = scheduler.define('a', (run) => length && run.sleep(length), { overlap });
    let records = [];
    job.once('success', () => {
      records = [job.runNow(), job.runNow(), job.runNow()];
    });
    job.runNow();
    await scheduler.idle();
    expect((await Promise.all(records)).map(({ status }) => status).join(' ')).toBe(expected);
  });

  test('change the state at once', async () => {
    const { scheduler, taking } = setup();
    const seen = [];
    const b = scheduler.define('b', taking('1s')).on('start', () => {});
    const c = scheduler.every.hour.do(taking('1s'));
    const a = scheduler.define('a', () => {});
    a.on('success', () => {
      b.runNow();
      c.cancel();
      seen.push(b.state, b.runCount, c.state, scheduler.size);
    });
    await a.runNow();
    expect(seen).toEqual(['running', 1, 'cancelled', 2]);
  });

  test.each(['success', 'error', 'skip'])('can reschedule a one-shot at its last %s', async (event) => {
    const { scheduler, clock } = setup();
    const job = scheduler
      .after('1s')
      .guard(() => event !== 'skip')
      .do(() => event === 'error' && JSON.parse('{'));
    job.once(event, () => job.reschedule(scheduler.after('1h')));
    await clock.advance('1s');
    expect([job.state, job.remaining]).toEqual(['scheduled', 3_600_000]);
  });

  test('a run that one listener asks for is skipped if the next cancels its job before it has started', async () => {
    const { scheduler, record } = setup();
    const b = scheduler.define('b', record);
    const c = scheduler.define('c', record).on('finish', () => b.cancel());
    const a = scheduler.define('a', record).on('success', () => b.runNow() && c.cancel());
    const trace = traced(scheduler);
    await a.runNow();
    expect([trace.slice(3), b.runCount]).toEqual([['b skip', 'b finish'], 0]);
  });

  test("runNow() begins in the listener's async context", async () => {
    const { scheduler } = setup();
    const storage = new AsyncLocalStorage();
    const b = scheduler.define('b', () => storage.getStore()).on('start', () => {});
    const a = scheduler.define('a', () => {});
    await a.on('success', () => storage.run('listener', () => b.runNow())).runNow();
    expect(b.lastRun.result).toBe('listener');
  });

  test.each([() => {}, async () => {}])('that run %s for ever let the event loop turn', async (fn) => {
    const scheduler = new Scheduler();
    const job = scheduler.define('a', fn);
    job.on('success', () => job.runNow()).runNow();
    await new Promise((resolve) => setTimeout(resolve, 1));
    job.cancel();
    await scheduler.idle();
    expect([job.state, job.runCount > 1]).toEqual(['cancelled', true]);
  });
});

test('listeners that cause events for ever are cut off, with an error', () => {
  const { scheduler, logged } = setup();
  const another = () => scheduler.after('1h').do(another).cancel();
  scheduler.on('finish', another);
  another();
  expect(logged()).toMatchObject([{ level: 'error', message: expect.stringContaining('100,000 events') }]);
});

describe('a run that a listener asks for', () => {
  test.each(['allow', { max: 2 }])('may ask for another of its own job, under overlap %j', async (overlap) => {
    const { clock, scheduler } = setup();
    let calls = 0;
    const job = scheduler.define('job', () => void (++calls === 1 && job.runNow()), { overlap }).on('start', () => {});
    scheduler
      .after(1)
      .do(() => {})
      .on('success', () => [job.runNow(), job.runNow()]);
    await clock.advance(1);
    expect([calls, job.state]).toEqual([3, 'waiting']);
  });

  test('counts for overlap at once, also when the listener hears of a misfire', async () => {
    const { clock, scheduler, taking } = setup();
    const job = scheduler.every.minute.do(taking('1s'));
    const manual = new Promise((resolve) => job.once('skip', () => resolve(job.runNow())));
    clock.stall('150s');
    await clock.advance('5s');
    expect((await manual).status).toBe('success');
  });

  test.each([
    ['listeners', (a, b) => a.on('success', () => b.runNow()) && b.on('success', () => a.runNow())],
    ['a listener and a function', (a, b) => a.on('success', () => b.runNow(() => a.runNow()))],
  ])('yields in an endless chain of %s, and keeps its async context', async (_, link) => {
    const scheduler = new Scheduler().on('start', () => {});
    const storage = new AsyncLocalStorage();
    const seen = [];
    const note = (then) => void (seen.push(storage.getStore()) < 10_000 && typeof then === 'function' && then());
    const [a, b] = ['a', 'b'].map((id) => scheduler.define(id, note, { overlap: 'allow' }));
    link(a, b);
    storage.run('request', () => a.runNow());
    expect(seen.length).toBeLessThan(100);
    await vi.waitFor(() => expect(seen.length).toBeGreaterThan(100));
    await scheduler.stop();
    expect(new Set(seen)).toEqual(new Set(['request']));
  });

  test('a listener can run its synchronous job again any number of times', async () => {
    const { scheduler } = setup();
    const job = scheduler.define('drain', () => {});
    job.on('success', () => job.runCount < 5000 && job.runNow()).runNow();
    await scheduler.idle();
    expect(job.runCount).toBe(5000);
  });
});
