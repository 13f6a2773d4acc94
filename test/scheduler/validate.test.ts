import { expect, test } from 'vitest';
import { setup } from '../support.js';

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
