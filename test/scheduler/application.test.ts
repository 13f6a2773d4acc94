import { Logger } from '@nestjs/common';
import { describe, expect, test, vi } from 'vitest';
import { setup, thrownBy } from '../support.js';

describe('validate()', () => {
  test('describes what is valid, makes no job and leaves an iterator alone', () => {
    const { scheduler } = setup();
    const instants = [new Date('2030-01-01')].values();
    expect(scheduler.validate('0 9 * * MON')).toEqual({
      ok: true,
      description: scheduler.cron('0 9 * * MON').describe(),
    });
    expect([scheduler.validate(instants).ok, [...instants].length, scheduler.size]).toEqual([true, 1, 0]);
  });

  test.each([
    ['every day at teatime', 'teatime'],
    ['  every   weekdy \t at 9am', 'weekdy'],
    ['0  61   * * *', '61'],
    ['1 1 1 13 1', '13'],
    ['0 9  * *  1-FRX ', '1-FRX'],
    [' CRON_TZ=UTC  0 9 32 * *', '32'],
    ['cron(0 25 * * ? *)', '25'],
    [' * * * ', '* * *'],
    ['2030-13-45', '2030-13-45'],
    ['2020-01-01', '2020-01-01'],
    ['0 0 31 2 *', '0 0 31 2 *'],
    ['every   ', ''],
    ['', ''],
  ])('marks the fault in %j', (text, fault) => {
    const { ok, error } = setup().scheduler.validate(text);
    expect([ok, text.slice(error.position.start, error.position.end).slice(0, fault.length || undefined)]).toEqual([
      false,
      fault,
    ]);
    expect(error.position.end).toBeLessThanOrEqual(text.length);
  });

  test('never throws', () => {
    const { scheduler } = setup();
    const hostile = new Proxy({}, { get: () => expect.unreachable() });
    const throwing = () => expect.unreachable();
    for (const when of [
      undefined,
      null,
      {},
      Symbol('when'),
      [[true]],
      hostile,
      throwing,
      scheduler.every(5),
      'every day at sunset',
      'x'.repeat(1e6),
    ]) {
      expect(scheduler.validate(when)).toMatchObject({ ok: false, error: { code: expect.any(String) } });
    }
  });
});

test('stopped() waits for a stop that completes, and for no other', async () => {
  const { clock, scheduler, taking } = setup();
  const stopped = vi.fn();
  void scheduler.stopped().then(stopped);
  await scheduler.finished();
  scheduler.after(0).shield().do(taking('1m'));
  await clock.advance(0);
  const undone = scheduler.stop();
  scheduler.start();
  await undone;
  await clock.advance('1s');
  expect(stopped).not.toHaveBeenCalled();
  await Promise.all([scheduler.stop(), scheduler.stopped().then(() => expect(clock.monotonic()).toBe(60_000))]);
  await scheduler.stopped();
  expect(stopped).toHaveBeenCalledOnce();
});

test(`Nest's logger gets the message and the stack of a failure`, async () => {
  const write = vi.spyOn(process.stderr, 'write').mockImplementation(() => true);
  const { scheduler } = setup({ logger: new Logger('Jobs') });
  scheduler.after(0).do(() => Promise.reject(new Error('disk full')));
  await scheduler.idle();
  const printed = write.mock.calls.join('');
  write.mockRestore();
  expect(printed).toMatch(/\[Jobs\].*failed\. disk full.*application\.test\.ts/s);
});

test('an assignment that could have no effect throws, also outside strict mode', () => {
  const { scheduler, record } = setup({ name: 'main' });
  const assign = new Function('target', 'key', 'target[key] = 1');
  const members = [
    [scheduler, ['size', 'zone']],
    [scheduler.queue('api'), ['name', 'size', 'running', 'cooldown', 'maxSize', 'timeout', 'retry', 'order']],
    [
      scheduler.every.hour.id('a').do(record),
      ['id', 'tags', 'state', 'nextRun', 'remaining', 'runCount', 'lastRun', 'schedule'],
    ],
  ];
  for (const [target, keys] of members)
    for (const key of keys) expect(thrownBy(() => assign(target, key)).code, key).toBe('READ_ONLY');
  expect([scheduler.name, scheduler.queue('api').name, scheduler.get('a').state]).toEqual(['main', 'api', 'scheduled']);
});
