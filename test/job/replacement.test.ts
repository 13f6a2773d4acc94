import { describe, expect, test, vi } from 'vitest';
import { setup } from '../support.js';

const REPLACE = { ifExists: 'replace' };

describe('a job that replaces another', () => {
  test.each([
    ['skip', [60, 390], 'success'],
    ['wait', [60, 360], 'success'],
    ['cancel', [60, 150, 210, 270, 330, 390], 'aborted'],
    [{ max: 2 }, [60, 150, 390], 'success'],
  ])('counts its run under overlap(%j), also after further replacements', async (overlap, expected, status) => {
    const { clock, scheduler, seconds, taking, logged } = setup();
    const declare = () => scheduler.every.minute.overlap(overlap).id('job', REPLACE).do(taking('5m'));
    const old = declare();
    await clock.advance('90s');
    declare();
    declare();
    await clock.advance('310s');
    logged();
    expect([seconds, old.lastRun.status]).toEqual([expected, status]);
  });

  test('waits for that run if it is a one-shot, so that a debounced call is not lost', async () => {
    const { clock, scheduler, seconds, taking } = setup();
    const save = () => scheduler.after('1s').id('save', REPLACE).do(taking('10s'));
    save();
    await clock.advance('2s');
    const job = save();
    await clock.advance('2s');
    await job.idle();
    expect([seconds, job.state, scheduler.size]).toEqual([[1, 11], 'finished', 0]);
  });

  test.each([
    [null, [0, 60], 'cancelled', 2],
    ['cancel', [0, 60], 'cancelled', 1],
    ['wait', [0], 'cancelled', 1],
  ])(
    'starts beside a run that may never end if it restarts, unless its overlap is %j',
    async (overlap, expected, state, running) => {
      const { clock, scheduler, seconds, record } = setup();
      const signals = [];
      const serve = (run) => record(run) ?? (signals.push(run.signal) && run.sleep('100d'));
      const declare = () => scheduler.after(0).restart().overlap(overlap).id('server', REPLACE).do(serve);
      const old = declare();
      await clock.advance('1m');
      declare();
      await clock.advance('1h');
      expect([seconds, old.state, signals.filter(({ aborted }) => !aborted).length]).toEqual([
        expected,
        state,
        running,
      ]);
    },
  );

  test('counts it against runNow()', async () => {
    const { scheduler, taking } = setup();
    const define = () => scheduler.define('job', taking('1m'), REPLACE);
    void define().runNow();
    const job = define();
    expect((await job.runNow()).status).toBe('skipped');
    await scheduler.idle();
    void job.runNow();
    expect(job.state).toBe('running');
  });
});

test('cancelAll() also ends the run of a replaced job', async () => {
  const { scheduler, clock, record } = setup();
  const old = scheduler.after(0).id('a').retry(9).do(vi.fn().mockRejectedValue('no'));
  await clock.advance(0);
  scheduler.every.hour.id('a', { ifExists: 'replace' }).do(record);
  scheduler.cancelAll();
  expect(old.lastRun).toMatchObject({ status: 'aborted', attempts: 1 });
});
