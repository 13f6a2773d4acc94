import { EventEmitter, on } from 'node:events';
import { SKIP } from 'everwhen';
import { describe, expect, test, vi } from 'vitest';
import { setup, thrownBy } from '../support.js';

describe('iterables', () => {
  function* everySecond(from, trace = []) {
    try {
      for (let step = 1; ; step++) {
        trace.push(step);
        yield from + step * 1000;
      }
    } finally {
      trace.push('closed');
    }
  }

  test('an endless one is pulled lazily, and closed when the job ends', async () => {
    const { scheduler, clock, record, seconds } = setup();
    const trace = [];
    const job = scheduler.schedule(everySecond(clock.now(), trace)).do(record);
    await clock.advance('2s');
    job.cancel();
    expect([seconds, trace]).toEqual([
      [1, 2],
      [1, 2, 3, 'closed'],
    ]);
  });

  test('a single-use one serves one job and has no preview', () => {
    const { scheduler, clock, record } = setup();
    const schedule = scheduler.schedule(everySecond(clock.now()));
    expect(thrownBy(() => schedule.next()).code).toBe('NO_PREVIEW');
    expect(schedule.do(record).remaining).toBe(1000);
    expect(thrownBy(() => schedule.do(record)).code).toBe('ITERATOR_IN_USE');
  });

  test('it goes on when a modifier of its job is changed', async () => {
    const { scheduler, clock, record, seconds } = setup();
    const job = scheduler.schedule(everySecond(clock.now())).do(record);
    await clock.advance('1s');
    job.reschedule(job.schedule.until(clock.now() + 2000));
    await clock.advance('9s');
    expect([seconds, job.state]).toEqual([[1, 2, 3], 'finished']);
  });

  test('an async one can be fed by input, and holds up no other member of a union', async () => {
    const { scheduler, clock, record, seconds } = setup();
    const input = new EventEmitter();
    async function* requests() {
      for await (const [instant] of on(input, 'request', { close: ['end'] })) yield instant;
    }
    const job = scheduler.schedule([requests(), scheduler.after('2s')]).do(record);
    await clock.advance('5s');
    expect(job.state).toBe('scheduled');
    input.emit('request', clock.now());
    input.emit('request', clock.now() + 3000);
    await clock.advance('5s');
    input.emit('end');
    await scheduler.finished();
    expect([seconds, job.state]).toEqual([[2, 5, 8], 'finished']);
  });

  test.each(['sync', 'async'])('a %s one that fails is reported, and its job finishes', async (kind) => {
    const { scheduler, clock, record, seconds, collect } = setup();
    const errors = collect('error', ({ error }) => error.message);
    function* failing() {
      yield clock.now() + 1000;
      throw new Error('no more');
    }
    async function* failingLater() {
      yield* failing();
    }
    const job = scheduler.schedule(kind === 'sync' ? failing() : failingLater()).do(record);
    await clock.advance('5s');
    expect([seconds, errors, job.state]).toEqual([[1], ['no more'], 'finished']);
  });

  test('an instant out of order is dropped with a warning', async () => {
    const { scheduler, clock, record, seconds, logged } = setup();
    scheduler.schedule(new Set([2, 1, 3].map((second) => clock.now() + second * 1000))).do(record);
    await clock.advance('5s');
    expect(seconds).toEqual([2, 3]);
    expect(logged()).toMatchObject([{ level: 'warn', message: expect.stringContaining('out of order') }]);
  });

  test('one that never leaves the past ends in an error', async () => {
    const { scheduler, clock, record, collect } = setup();
    const codes = collect('error', ({ error }) => error.code);
    function* stuck() {
      for (;;) yield 0;
    }
    async function* stuckLater() {
      yield* stuck();
    }
    expect(thrownBy(() => scheduler.schedule(stuck()).do(record)).code).toBe('NO_SLOT_FOUND');
    scheduler.schedule(stuckLater()).do(record);
    await clock.advance(0);
    expect([codes, scheduler.size]).toEqual([['NO_SLOT_FOUND'], 0]);
  });
});

test('a function is asked once for each slot, until it gives null', async () => {
  const { scheduler, clock, record, seconds } = setup();
  const gaps = [1000, 5000];
  const next = vi.fn((after) => (gaps.length > 0 ? after.getTime() + gaps.shift() : null));
  const job = scheduler.schedule(next).do(record);
  await clock.advance('1m');
  expect([seconds, next.mock.calls.length, job.state]).toEqual([[1, 6], 3, 'finished']);
});

describe('predicates and boundaries', () => {
  const STEPS = { only: () => true, except: () => false, boundary: (slot) => slot };

  test.each(Object.keys(STEPS))('when %s throws, that costs the slot and is reported once', async (step) => {
    const { scheduler, clock, record, seconds, collect } = setup();
    const errors = collect('error', ({ error }) => error);
    scheduler.every.second[step]((slot) => {
      if ([1, 3, 4, 5].includes(slot.getUTCSeconds())) throw slot.getUTCSeconds();
      return STEPS[step](slot);
    }).do(record);
    await clock.advance('7s');
    expect([seconds, errors]).toEqual([
      [2, 6, 7],
      [1, 3, 4, 5],
    ]);
  });

  test('an outage of a predicate ends neither its job nor the other members of its union', async () => {
    const { scheduler, clock, record, seconds, collect } = setup();
    const errors = collect('error');
    let isDown = true;
    const flaky = scheduler.every(10).seconds.only(() => {
      if (isDown) throw new Error('down');
      return true;
    });
    scheduler.schedule([flaky, scheduler.after('5s')]).do(record);
    await clock.advance('25s');
    isDown = false;
    await clock.advance('25s');
    expect([seconds, errors.length]).toEqual([[5, 40, 50], 3]);
  });

  test('a preview throws what the predicate throws', () => {
    const broken = setup().scheduler.each.day.only(() => JSON.parse('{'));
    expect(() => broken.next()).toThrow(SyntaxError);
  });

  test('on a live job, a filter that rejects everything is an error event, and the job finishes', async () => {
    const { scheduler, clock, record, seconds, collect } = setup();
    const errors = collect('error', ({ error }) => error);
    const job = scheduler.every.second
      .boundary((slot) => (slot <= Date.parse('2027-01-06T10:07:02Z') ? slot : SKIP))
      .do(record);
    await clock.advance('5s');
    expect([seconds, job.state]).toEqual([[1, 2], 'finished']);
    expect(errors).toMatchObject([{ code: 'NO_SLOT_FOUND', message: expect.stringContaining('every second') }]);
  });

  test('until ends a fruitless search without an error', () => {
    expect(
      setup()
        .scheduler.each.second.only(() => false)
        .until('2027-01-06')
        .next(),
    ).toBeUndefined();
  });
});
