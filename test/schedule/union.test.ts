import { describe, expect, test } from 'vitest';
import { setup, thrownBy, upcoming } from '../support.js';

const start = '2030-01-01T00:00:00Z';
const isOnThe3rd = (slot) => slot.toISOString().startsWith('2030-01-03');

describe('a member that finds no more slots', () => {
  test.each([
    [(s) => s.each.day.at('12:00').only(isOnThe3rd), 11],
    [(s) => s.schedule([s.schedule([s.each.day.at('12:00').only(isOnThe3rd)])]), 11],
    [(s) => s.each.day.only((slot) => slot <= Date.parse(start)).immediately(), 11],
    [(s) => s.each.second.only((slot) => +slot === Date.parse('2030-01-03')), 11],
  ])('leaves the others alone: %s', async (member, runs) => {
    const { scheduler, clock, record } = setup({ start });
    const job = scheduler.schedule([scheduler.each.day.at('9:00'), member(scheduler)]).do(record);
    await clock.advance('10d');
    expect([job.runCount, job.state]).toEqual([runs, 'scheduled']);
  });

  test('also in a preview', () => {
    const { scheduler: s } = setup();
    const union = s.schedule([s.each.month(), s.each.day.only(isOnThe3rd)]);
    expect(upcoming(union, 3, start)).toEqual(['2030-01-03T00:00Z', '2030-02-01T00:00Z', '2030-03-01T00:00Z']);
  });

  test('is reported if its search stops short of the next slot of the others', async () => {
    const { scheduler: s, clock, record, collect } = setup({ start });
    const codes = collect('error', ({ error }) => error.code);
    const job = s.schedule([s.each.month(), s.each.second.only(() => false)]).do(record);
    await clock.advance('70d');
    expect([job.runCount, job.state, codes]).toEqual([2, 'scheduled', ['NO_SLOT_FOUND']]);
  });

  test('is still an error if no member has a slot', () => {
    const { scheduler: s, record } = setup();
    const never = s.each.day.only(() => false);
    expect(thrownBy(() => s.schedule([never, never]).do(record)).code).toBe('NO_SLOT_FOUND');
  });
});

test('a member whose function throws is reported once, and the others go on', async () => {
  const { scheduler, clock, record, collect } = setup({ start });
  const errors = collect('error', ({ error }) => error.name);
  const failing = (after) => (after < Date.parse('2030-01-01T12:00Z') ? '2030-01-01T12:00Z' : JSON.parse('{'));
  const job = scheduler.schedule([scheduler.each.day.at('9:00'), failing]).do(record);
  await clock.advance('3d');
  expect([job.runCount, job.state, errors]).toEqual([4, 'scheduled', ['SyntaxError']]);
  expect(() => scheduler.schedule([scheduler.each.day, failing]).do(record)).toThrow(SyntaxError);
});

describe('nesting', () => {
  const nested = (s, depth, step = (union) => union) =>
    Array.from({ length: depth }).reduce((union) => step(s.schedule([union, s.each.day.at('12:00')])), s.each.day);

  test.each([
    [5000, undefined],
    [999, (union) => union.zone('UTC')],
  ])('%i levels run, and can be described', async (depth, step) => {
    const { scheduler, clock, record } = setup({ start });
    const job = nested(scheduler, depth, step).do(record);
    await clock.advance('12h');
    clock.jump('-1h');
    await clock.advance('13h');
    expect([job.runCount, job.schedule.describe().length > depth]).toEqual([2, true]);
  });

  test('too many levels with modifiers, or too many members, are refused with the limit', () => {
    const { scheduler: s } = setup();
    expect(thrownBy(() => nested(s, 5000, (union) => union.zone('UTC'))).message).toContain('1,000 deep');
    const doubled = () => Array.from({ length: 60 }).reduce((union) => s.schedule([union, union]), s.each.day);
    expect(thrownBy(doubled).message).toContain('1,000,000 schedules');
  });
});
