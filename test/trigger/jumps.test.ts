import { describe, expect, test, vi } from 'vitest';
import { setup } from '../support.js';

const start = '2030-01-01T00:00:00Z';

describe('a slot that has run does not come back', () => {
  const schedules = [
    [(s) => s.each.day.at('9:00'), '2h'],
    [(s) => s.cron('0 9 * * *').jitter(0, 1), '2h'],
    [(s) => s.cron('0 */9 * * *'), '2h'],
    [(s) => s.every(9).hours, '2h'],
    [(s) => s.every(9).hours.zone('UTC'), '2h'],
    [(s) => s.schedule([s.every(9).hours, s.each.month()]), '2h'],
    [(s) => s.countdown('9h'), '2h'],
  ];
  for (const jump of [3, -3, '20m']) {
    test.each(schedules)(`%s, when the clock jumps by ${jump} before or after it is moved by %s`, async (make, by) => {
      for (const jumpsFirst of [true, false]) {
        const { scheduler, clock, record } = setup({ start });
        const job = make(scheduler).do(record);
        if (job.state === 'waiting') job.reset();
        await clock.advance('9h30m');
        if (jumpsFirst) clock.jump(jump);
        job.reschedule(job.schedule.offset(by));
        if (!jumpsFirst) clock.jump(jump);
        await clock.advance('5h');
        expect(job.runCount).toBe(1);
      }
    });
  }

  test('but a trip to next year does not silence a job that is then changed', async () => {
    const { scheduler, clock, record, slots } = setup({ start });
    const job = scheduler.each.day.at('9:00').do(record);
    clock.jump('365d');
    await clock.advance(0);
    clock.jump('-365d');
    job.reschedule(job.schedule.offset('2h'));
    await clock.advance('1d');
    expect(slots).toEqual(['2030-12-31T09:00Z', '2030-01-01T11:00Z']);
  });
});

test('after the clock is set back, a slot that jitter once held back does not start early', async () => {
  const { scheduler, clock, taking, walls } = setup({ start, random: vi.fn(() => 0).mockReturnValueOnce(1) });
  scheduler.cron('*/10 * * * * *').jitter(0, '8s').do(taking('3s'));
  await clock.advance('20500ms');
  clock.jump('-15s');
  await clock.advance('16s');
  expect(walls.map((wall) => wall.slice(11))).toEqual(['00:00:18Z', '00:00:10Z', '00:00:20Z']);
});

test('reading a job delivers no event, even if that is how a jump is first seen', async () => {
  const { scheduler, clock, record, collect } = setup({ start });
  const finishes = collect('finish');
  const job = scheduler.every.hour.until('2030-01-01T05:00').do(record).pause();
  clock.jump('1d');
  expect([job.nextRun, job.schedule.next(), finishes]).toEqual([undefined, undefined, []]);
  await clock.advance(0);
  expect([finishes.length, scheduler.size]).toEqual([1, 0]);
});

test('a jump reaches every job of a large scheduler, while jobs come and go', async () => {
  const { scheduler, clock } = setup({ start });
  const jobs = Array.from({ length: 2000 }, () => scheduler.each.day.at('9:00').do(() => {}));
  clock.jump('10h');
  expect(jobs[1999].remaining).toBe(0);
  for (const job of jobs.slice(250, 260)) job.cancel();
  await clock.advance(0);
  expect(jobs.filter(({ runCount }) => runCount === 1)).toHaveLength(1990);
});

test('a small step of the clock asks no predicate again', async () => {
  const { scheduler, clock, record } = setup({ start });
  const predicate = vi.fn(() => true);
  scheduler.each.day.only(predicate).do(record);
  await clock.advance('1h');
  for (const step of [3, -3]) {
    clock.jump(step);
    await clock.advance(0);
  }
  expect(predicate).toHaveBeenCalledOnce();
});
