import { Scheduler } from 'everwhen';
import { IANAZone } from 'luxon';
import { afterEach, expect, test, vi } from 'vitest';
import { iso, setup, thrownBy, upcoming } from '../support.js';

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

test.each(['2030-01-15', '2030-07-15'])('a wall time with a zone in brackets is the same instant on %s', (today) => {
  vi.useFakeTimers({ now: new Date(today) });
  const slotOf = (text) => iso(new Scheduler().at(text).next('2000-01-01'));
  expect(slotOf('2030-11-03T01:30[America/New_York]')).toBe('2030-11-03T05:30Z');
  expect(slotOf('2030-04-07T01:45[Australia/Lord_Howe]')).toBe('2030-04-06T14:45Z');
  expect(slotOf('2030-03-10T02:30[America/New_York]')).toBe('2030-03-10T07:30Z');
  expect(thrownBy(() => slotOf('2030-03-10T02:30[No/Where]')).code).toBe('INVALID_INSTANT');
});

test("when the host's zone changes, the slots after the pending one follow it", async () => {
  vi.stubEnv('TZ', 'UTC');
  const { scheduler, clock, record, slots } = setup({ zone: undefined, start: '2030-01-01T00:00Z' });
  scheduler.each.day.at('9:00').do(record);
  await clock.advance('1d');
  vi.stubEnv('TZ', 'Asia/Tokyo');
  await clock.advance('2d');
  expect(slots).toEqual(['2030-01-01T09:00Z', '2030-01-02T09:00Z', '2030-01-03T00:00Z', '2030-01-04T00:00Z']);
});

test('luxon, which keeps every name, gets no name that is refused, and one spelling of the others', () => {
  const create = vi.spyOn(IANAZone, 'create');
  const { each } = new Scheduler();
  thrownBy(() => each.day.zone('No/Where'));
  for (const name of ['asia/SEOUL', 'ASIA/seoul']) each.day.zone(name);
  expect(new Set(create.mock.calls.flat())).toEqual(new Set(['asia/seoul']));
});

test.each([
  ['utc', '2027-01-06T12:00Z'],
  ['UTC+5:30', '2027-01-07T06:30Z'],
  ['-03:00', '2027-01-06T15:00Z'],
  ['asia/kathmandu', '2027-01-07T06:15Z'],
])('noon in the zone %s is at %s', (zone, expected) => {
  expect(upcoming(setup({ zone }).scheduler.each.day.at('noon'), 1)).toEqual([expected]);
});
