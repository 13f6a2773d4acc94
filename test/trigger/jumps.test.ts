import { describe, expect, test, vi } from 'vitest';
import { hang, setup } from '../support.js';
import { times } from './support.js';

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

describe('jumps of the wall clock', () => {
  test.each(['3h', '-3h'])('waits ignore a jump of %s', async (jump) => {
    const { scheduler, clock } = setup();
    const fired = [];
    const note = (name) => () => fired.push(`${name} ${clock.monotonic() / 1000}`);
    const oneShot = scheduler.after('11s').do(note('after'));
    scheduler.every(12).seconds.do(note('every'));
    scheduler.every('1h').startingIn('13s').immediately().do(note('startingIn'));
    scheduler.countdown('14s').do(note('countdown')).reset();
    scheduler
      .define('slow', (run) => run.sleep('1h'), { timeout: '15s' })
      .on('error', note('timeout'))
      .runNow();
    await clock.advance('5s');
    clock.jump(jump);
    expect([oneShot.remaining, oneShot.nextRun - clock.now()]).toEqual([6000, 6000]);
    await clock.advance('20s');
    expect(fired.join()).toBe('startingIn 0,after 11,every 12,startingIn 13,countdown 14,timeout 15,every 24');
  });

  test("a wait's wall-time filters are planned again, with no catching up", async () => {
    const { scheduler, clock, record, walls } = setup();
    scheduler.every(10).minutes.between('12:00', '12:40').do(record);
    await clock.advance('1m');
    clock.jump('2h10m');
    await clock.advance('1h');
    expect(times(walls)).toBe('12:27 12:37');
  });

  test('an hour ahead gives one catch-up run, not twelve', async () => {
    const { scheduler, clock, record, slots } = setup();
    scheduler.cron('*/5 * * * *').do(record);
    clock.jump('1h');
    await clock.advance('3m');
    expect(times(slots)).toBe('11:05 11:10');
  });

  test('an instant follows the wall clock both ways', async () => {
    const { scheduler, clock, record, walls, seconds } = setup();
    scheduler.at(new Date('2027-01-06T11:00Z')).do(record);
    scheduler.at('11:00').do(record);
    clock.jump('-1h');
    await clock.advance('1h');
    clock.jump('52m');
    await clock.advance('1h');
    expect([times(walls), seconds]).toEqual(['11:00 11:00', [3660, 3660]]);
  });

  test.each(['* * * * *', 'each minute', 'every minute aligned'])(
    '%s resumes from the corrected time: 15:00, 17:00, 15:01',
    async (when) => {
      const { scheduler, clock, record, walls } = setup({ start: '2027-01-06T14:59:30Z' });
      scheduler.schedule(when).do(record);
      await clock.advance('30s');
      clock.jump('2h');
      await clock.advance('10s');
      clock.jump('-1h59m10s');
      await clock.advance('1m');
      expect(times(walls)).toBe('15:00 17:00 15:02');
    },
  );

  test('but not for a correction of under a second', async () => {
    const { scheduler, clock, record, walls } = setup();
    scheduler.each.hour.do(record);
    await clock.advanceTo('2027-01-06T11:00:00.100Z');
    clock.jump('-300ms');
    await clock.advance('1m');
    expect(times(walls)).toBe('11:00');
  });

  test('a fixed time does not repeat, even in a union with an interval-like member', async () => {
    const { scheduler, clock, record, walls } = setup();
    scheduler.schedule([scheduler.each.day.at('10:30'), scheduler.each.hour]).do(record);
    await clock.advance('1h');
    clock.jump('-1h');
    await clock.advance('1h');
    expect(times(walls)).toBe('10:30 11:00 11:00');
  });

  test('a fixed time that never ran does run once the clock is set back before it', async () => {
    const { scheduler, clock, record, walls } = setup();
    scheduler.each.day.at('9:30').do(record);
    clock.jump('-1h');
    await clock.advance('1h');
    expect(walls).toEqual(['2027-01-06T09:30Z']);
  });

  test('a trip to next year does not silence a daily job until then', async () => {
    const { scheduler, clock, record, slots } = setup();
    scheduler.each.day.at('10:30').do(record);
    await clock.advance('1h');
    clock.jump('365d');
    await clock.advance(0);
    clock.jump('-365d2h');
    await clock.advance('2d');
    expect(slots).toEqual(['2027-01-06T10:30Z', '2028-01-06T10:30Z', '2027-01-07T10:30Z']);
  });

  test('a calendar grid keeps its wall time', async () => {
    const { scheduler, clock, record, walls } = setup();
    scheduler.every.day.startingIn('1h').do(record);
    await clock.advance('2h');
    clock.jump('5h');
    await clock.advance('1d');
    expect(times(walls)).toBe('11:07 11:07');
  });
});

test('a jump right after a resume does not bring back the slots of the pause', async () => {
  const { scheduler, clock, seconds, record } = setup();
  const job = scheduler.every(10).seconds.immediately().misfire('all').do(record).pause();
  await clock.advance('25s');
  job.resume();
  clock.jump('1h');
  await clock.advance('6s');
  expect(seconds).toEqual([25, 30]);
});

test('a jump neither uses up a pending one-shot nor brings back one that ran', async () => {
  const { scheduler, clock, seconds, record } = setup();
  const ran = scheduler
    .at(clock.now() + 1000)
    .zone('UTC')
    .do(hang);
  const pending = scheduler.after('10s').zone('UTC').do(record);
  await clock.advance('2s');
  clock.jump('-1h');
  pending.reschedule(pending.schedule.offset('-30s'));
  await clock.advance(0);
  expect([seconds, ran.schedule.upcoming(1)]).toEqual([[2], []]);
});

test('a wait that is added right after a jump does not hide it', async () => {
  const { scheduler, clock, seconds, record } = setup();
  scheduler.at('10:30').do(record);
  clock.jump('1h');
  scheduler.after('1m').do(record);
  await clock.advance('2m');
  expect(seconds).toEqual([0, 60]);
});

test('job.idle() waits for the slot that a jump has made due, also in a large scheduler', async () => {
  const { clock, scheduler } = setup();
  const jobs = Array.from({ length: 600 }, () => scheduler.each.day.at('11:00').do(() => {}));
  clock.jump('2h');
  await jobs.at(-1).idle();
  expect(jobs.at(-1).runCount).toBe(1);
});
