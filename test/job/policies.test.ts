import { RetryError, TimeoutError } from 'everwhen';
import { describe, expect, test, vi } from 'vitest';
import { hang, setup, thrownBy } from '../support.js';

describe('overlap', () => {
  test.each([
    [null, '1.1s', [1, 3, 5], 3],
    ['skip', '2.5s', [1, 4], 4],
    ['wait', '2.5s', [1, 3.5, 6], 2],
    ['cancel', '2.5s', [1, 2, 3, 4, 5, 6], 0],
    ['allow', '2.5s', [1, 2, 3, 4, 5, 6], 0],
    [{ max: 2 }, '2.5s', [1, 2, 4, 5], 2],
  ])('%j with runs of %s starts at %j', async (policy, length, starts, skipped) => {
    const { scheduler, clock, taking, seconds, collect } = setup();
    const reasons = collect('skip', ({ reason }) => reason);
    scheduler.every.second.overlap(policy).do(taking(length));
    await clock.advance('6s');
    expect([seconds, reasons]).toEqual([starts, Array(skipped).fill('overlap')]);
  });

  test('cancel aborts the last run before the next starts, and that is no failure', async () => {
    const { scheduler, clock } = setup();
    const trace = [];
    const job = scheduler.every.second.overlap('cancel').do(({ signal }) => {
      trace.push('start');
      signal.addEventListener('abort', () => trace.push(signal.reason.name));
      return hang();
    });
    await clock.advance('2s');
    expect([trace, job.lastRun.status]).toEqual([['start', 'AbortError', 'start'], 'aborted']);
  });

  test('a run that has blocked four slots in a row is logged once', async () => {
    const { scheduler, clock, logged } = setup();
    scheduler.every.second.id('stuck').do(hang);
    await clock.advance('4s');
    expect(logged()).toEqual([]);
    await clock.advance('1m');
    expect(logged()).toMatchObject([{ level: 'warn', message: expect.stringMatching(/"stuck" has blocked 4 slots/) }]);
  });

  test("overlap('cancel') aborts the older run even if its slot is the later one", async () => {
    const { scheduler, clock } = setup();
    const signals = [];
    scheduler.every.second.overlap('cancel').do(({ signal }) => signals.push(signal) && hang());
    await clock.advance('1s');
    clock.jump('-1h');
    await clock.advance('1s');
    expect(signals.map(({ aborted }) => aborted)).toEqual([true, false]);
  });

  test.each(['cancel', 'pause'])(
    'no run takes over once a listener on the old signal has called %s()',
    async (control) => {
      const { scheduler, clock } = setup();
      const job = scheduler.every.second.overlap('cancel').do(({ signal }) => {
        signal.addEventListener('abort', () => job[control]());
        return hang();
      });
      await clock.advance('5s');
      expect(job.runCount).toBe(1);
    },
  );

  test('skips with runs in between are not "in a row"', async () => {
    const { scheduler, clock, collect } = setup();
    const skips = collect('skip');
    scheduler.every.second.overlap({ max: 2 }).do((run) => (run.job.runCount === 1 ? hang() : run.sleep('1500ms')));
    await clock.advance('11s');
    expect(skips).toHaveLength(5);
  });
});

describe('timeout', () => {
  test('aborts the attempt, fails it, and frees the job even if the signal is ignored', async () => {
    const { scheduler, clock, collect } = setup();
    const errors = collect('error');
    const signals = [];
    scheduler
      .every(10)
      .seconds.timeout('3s')
      .do(({ signal }) => {
        signals.push(signal);
        return hang();
      });
    await clock.advance('20s');
    expect(errors).toMatchObject([{ error: { code: 'TIMEOUT', message: 'Timed out after 3s.' }, duration: 3000 }]);
    expect(signals.map(({ reason }) => reason?.constructor)).toEqual([TimeoutError, undefined]);
  });

  test('applies to each attempt, and what an abandoned one does later changes nothing', async () => {
    const { scheduler, clock, logged } = setup();
    const settle = [];
    const job = scheduler.define('x', () => new Promise((...both) => settle.push(both)), { timeout: '1s', retry: 2 });
    job.runNow();
    await clock.advance('5s');
    settle[0][0]('late');
    settle[1][1](new Error('late'));
    settle[2][0]('on time');
    await scheduler.idle();
    expect(job.lastRun).toMatchObject({ status: 'success', result: 'on time', attempts: 3 });
    expect(logged()).toMatchObject([{ level: 'warn', error: { message: 'late' } }]);
  });
});

describe('retry', () => {
  async function attemptsOf(retry, errorAt = () => new Error('failed'), options = {}) {
    const { scheduler, record, seconds, collect } = setup(options);
    const errors = collect('error');
    scheduler
      .after(0)
      .retry(retry)
      .do(({ attempt }) => {
        record();
        throw errorAt(attempt);
      });
    await scheduler.idle();
    expect(errors).toHaveLength(1);
    return seconds;
  }

  test.each([
    [0, [0]],
    [3, [0, 1, 3, 7]],
    [{}, [0, 1, 3, 7]],
    [8, [0, 1, 3, 7, 15, 31, 63, 123, 183]],
    [{ retries: 3, delay: '2s', factor: 3, maxDelay: '10s' }, [0, 2, 8, 18]],
    [{ retries: 2, delay: '5m' }, [0, 300, 600]],
    [{ within: '20s' }, [0, 1, 3, 7, 15]],
    [{ retries: 1, when: () => false }, [0]],
    [{ retries: 1, when: TypeError }, [0]],
    [{ retries: 1, when: [TypeError, Error] }, [0, 1]],
  ])('%j tries at %j', async (retry, expected) => expect(await attemptsOf(retry)).toEqual(expected));

  test('jitter moves each wait', async () => {
    const options = { random: () => 0.25 };
    expect(await attemptsOf({ retries: 2, jitter: '1s' }, undefined, options)).toEqual([0, 0.5, 2]);
    expect(await attemptsOf({ retries: 2, jitter: true }, undefined, options)).toEqual([0, 0.25, 0.75]);
  });

  test('a RetryError always qualifies, and may carry its own delay', async () => {
    const errorAt = (attempt) => new RetryError('busy', attempt === 1 ? { delay: '5m' } : {});
    expect(await attemptsOf({ retries: 2, when: TypeError }, errorAt)).toEqual([0, 300, 302]);
  });

  test('within also ends an attempt that is under way', async () => {
    const { scheduler, clock, logged } = setup();
    const job = scheduler.after(0).retry({ within: '5s' }).do(hang);
    await clock.advance('1m');
    expect(job.lastRun).toMatchObject({ error: { code: 'TIMEOUT' }, duration: 5000, attempts: 1 });
    expect(logged()).toHaveLength(1);
  });

  test('a run includes its retries: one start, and slots in between overlap', async () => {
    const { scheduler, clock } = setup();
    const trace = [];
    for (const event of ['start', 'retry', 'skip', 'success', 'error']) {
      scheduler.on(event, ({ attempt, delay }) => trace.push([event, attempt, delay].join(' ').trim()));
    }
    scheduler
      .every(2)
      .seconds.retry(2)
      .do(({ attempt }) => (attempt < 3 ? Promise.reject('no') : 'yes'));
    await clock.advance('5s');
    expect(trace).toEqual(['start', 'retry 1 1000', 'retry 2 2000', 'skip', 'success']);
  });

  test('cancel ends the back-off', async () => {
    const { scheduler, clock } = setup();
    const fn = vi.fn().mockRejectedValue('no');
    const job = scheduler.after(0).retry(5).do(fn);
    await clock.advance('1s');
    job.cancel();
    await clock.advance('1h');
    expect([fn.mock.calls.length, job.lastRun.status]).toEqual([2, 'aborted']);
  });

  test('a predicate that throws is reported beside the failure', async () => {
    const { scheduler, collect } = setup();
    const errors = collect('error', ({ error }) => error.constructor);
    await scheduler.define('x', () => JSON.parse('{'), { retry: { when: (error) => error.missing.code } }).runNow();
    expect(errors).toEqual([TypeError, SyntaxError]);
  });
});

test('a shielded run outlives cancel(), and finish comes after it', async () => {
  const { scheduler, clock, taking } = setup();
  const trace = [];
  const job = scheduler.every.second.shield().do(taking('500ms'));
  job.on('success', () => trace.push('success')).on('finish', () => trace.push('finish'));
  await clock.advance('1s');
  job.cancel();
  expect([job.state, scheduler.size, trace]).toEqual(['cancelled', 0, []]);
  await clock.advance('5s');
  expect(trace).toEqual(['success', 'finish']);
});

describe('guard', () => {
  test.each([(answer) => answer, async (answer) => answer])(
    '%s skips runs, which times does not count',
    async (wrap) => {
      const { scheduler, clock, record, seconds, collect } = setup();
      const reasons = collect('skip', ({ reason }) => reason);
      scheduler.every.second
        .guard(({ scheduledAt }) => wrap(scheduledAt.getUTCSeconds() % 2 === 0))
        .times(2)
        .do(record);
      await clock.advance('9s');
      expect([seconds, reasons, scheduler.size]).toEqual([[2, 4], ['guard', 'guard'], 0]);
    },
  );

  test('one that throws or times out is reported, and the job goes on', async () => {
    const { scheduler, clock, record, seconds, collect } = setup();
    const errors = collect('error', ({ error }) => error.name);
    const guard = vi
      .fn(() => true)
      .mockRejectedValueOnce(new RangeError())
      .mockImplementationOnce(hang);
    scheduler.every.second.timeout('500ms').guard(guard).do(record);
    await clock.advance('3s');
    expect([seconds, errors]).toEqual([[3], ['RangeError', 'TimeoutError']]);
  });

  test.each(['cancel', 'pause'])('no run starts if %s() comes while it is being asked', async (control) => {
    const { scheduler, clock, record, seconds } = setup();
    const job = scheduler.every.minute.guard(({ sleep }) => sleep('2s').then(() => true)).do(record);
    await clock.advance('61s');
    job[control]();
    await clock.advance('5m');
    await scheduler.idle();
    expect(seconds).toEqual([]);
  });

  test('a slot that it refuses aborts no run', async () => {
    const { scheduler, clock, taking } = setup();
    const job = scheduler.every.second
      .overlap('cancel')
      .guard(({ job }) => job.runCount === 0)
      .do(taking('2s'));
    await clock.advance('3s');
    expect(job.lastRun.status).toBe('success');
  });
});

describe('ids', () => {
  test('keep gives the old job; replace swaps it and lets its run finish', async () => {
    const { scheduler, clock, taking, record } = setup({ maxJobs: 1 });
    const old = scheduler.every.second.id(7).do(taking('500ms'));
    expect(scheduler.every.hour.id(7, { ifExists: 'keep' }).do(record)).toBe(old);
    await clock.advance('1s');
    const next = scheduler.every.hour.id(7, { ifExists: 'replace' }).do(record);
    await clock.advance('5s');
    expect([old.state, old.runCount, old.lastRun.status]).toEqual(['cancelled', 1, 'success']);
    expect(scheduler.get(7)).toBe(next);
    expect(thrownBy(() => scheduler.after(1).do(record)).code).toBe('TOO_MANY_JOBS');
  });

  test("a job's last run may reuse its own id", async () => {
    const { scheduler, clock, record, seconds } = setup();
    const again = async () => {
      record();
      await null;
      scheduler.after('1s').id('chain').do(again);
    };
    scheduler.after('1s').id('chain').do(again);
    await clock.advance('3s');
    expect([seconds, scheduler.size, scheduler.get('chain').remaining]).toEqual([[1, 2, 3], 1, 1000]);
  });

  test('finished and cancelled jobs free their id', async () => {
    const { scheduler, clock, record } = setup();
    scheduler.after(1).id('done').do(record);
    scheduler.after('1h').id('__proto__').do(record);
    await clock.advance(1);
    expect([scheduler.cancel('__proto__'), scheduler.cancel('__proto__'), scheduler.has('done')]).toEqual([
      true,
      false,
      false,
    ]);
  });

  test('an id stays taken while its last run backs off', async () => {
    const { scheduler, clock, record } = setup();
    const old = scheduler.after(0).id('a').retry(9).do(vi.fn().mockRejectedValue('no'));
    await clock.advance(0);
    expect(scheduler.after(0).id('a', { ifExists: 'keep' }).do(record)).toBe(old);
    expect(thrownBy(() => scheduler.define('a', record)).code).toBe('DUPLICATE_ID');
  });
});

test('defaults apply to jobs that do not set or remove them', async () => {
  const { scheduler, clock, logged } = setup({ defaults: { timeout: '1s', retry: 1 } });
  const jobs = [(s) => s, (s) => s.retry(0), (s) => s.timeout(null)].map((set) => set(scheduler.after(0)).do(hang));
  await clock.advance('1m');
  expect([jobs.map((job) => job.lastRun?.attempts), logged().length]).toEqual([[2, 1, undefined], 2]);
});
