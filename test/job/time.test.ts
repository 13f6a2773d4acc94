import { describe, expect, test } from 'vitest';
import { hang, iso, setup } from '../support.js';

const times = (instants) => instants.map((instant) => instant.slice(11, -1)).join(' ');

describe('misfire', () => {
  async function afterStall(configure, stall = '330s') {
    const context = setup();
    const skipped = context.collect('skip', ({ reason, scheduledAt }) => reason === 'misfire' && iso(scheduledAt));
    configure(context.scheduler.every.minute).do(context.taking('1s'));
    context.clock.stall(stall);
    await context.clock.advance('30s');
    return { ran: times(context.slots), skipped: times(skipped), seconds: context.seconds };
  }

  test('once: one run, for the latest slot, and the grid stays', async () => {
    expect(await afterStall((job) => job)).toMatchObject({ ran: '10:12 10:13', skipped: '10:08 10:09 10:10 10:11' });
  });

  test('skip: a slot runs only within its grace', async () => {
    expect(await afterStall((job) => job.misfire('skip'), '61001ms')).toMatchObject({ ran: '', skipped: '10:08' });
    expect(await afterStall((job) => job.misfire('skip'), '61s')).toMatchObject({ ran: '10:08', skipped: '' });
    expect(await afterStall((job) => job.misfire('skip'))).toMatchObject({ ran: '10:13' });
    expect(await afterStall((job) => job.misfire({ grace: '30s' }))).toMatchObject({ ran: '10:12 10:13' });
  });

  test('all: one after another, even where runs may overlap', async () => {
    const { ran, seconds } = await afterStall((job) => job.misfire('all').overlap('allow'));
    expect([ran, seconds]).toEqual(['10:08 10:09 10:10 10:11 10:12 10:13', [330, 331, 332, 333, 334, 360]]);
  });

  test('all: the latest slots, up to max and within times', async () => {
    expect(await afterStall((job) => job.misfire('all', { max: 2 }))).toMatchObject({ ran: '10:11 10:12 10:13' });
    expect(await afterStall((job) => job.misfire('all').times(2))).toMatchObject({ ran: '10:08 10:09' });
  });

  test('a stall across a weekly slot: it runs late, once, and stays scheduled', async () => {
    const { scheduler, clock, record, walls } = setup({ start: '2027-01-10T23:59:58Z' });
    const job = scheduler.each.monday.do(record);
    clock.stall('10s');
    await clock.advance('1d');
    expect([walls, job.state, iso(job.nextRun)]).toEqual([['2027-01-11T00:00:08Z'], 'scheduled', '2027-01-18T00:00Z']);
  });

  test('a year of missed milliseconds is not walked through', async () => {
    const { scheduler, clock, record, slots } = setup();
    scheduler.every.millisecond.misfire({ max: 2 }).do(record);
    clock.stall('365d');
    await scheduler.idle();
    expect(slots).toEqual(['2028-01-06T10:06:59.999Z', '2028-01-06T10:07Z']);
  });

  test('a missed one-shot runs, unless told to skip', async () => {
    const { scheduler, clock, record } = setup();
    const jobs = [scheduler.after('1s').do(record), scheduler.after('1s').misfire('skip').do(record)];
    clock.stall('1h');
    await scheduler.idle();
    expect(jobs.map((job) => `${job.runCount} ${job.state}`)).toEqual(['1 finished', '0 finished']);
  });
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

describe('instants in the past', () => {
  test('at(now), ten times in a row, gives ten runs', async () => {
    const { scheduler, clock, record, seconds } = setup();
    for (let count = 0; count < 10; count++) scheduler.at(new Date(clock.now())).do(record);
    expect(seconds).toHaveLength(0);
    await scheduler.idle();
    expect(seconds).toHaveLength(10);
  });

  test('up to a minute ago runs at once; older follows ifPast', async () => {
    const { scheduler, clock, record, slots } = setup({ defaults: { misfire: 'skip' } });
    scheduler.at(clock.now() - 60_000).do(record);
    scheduler.at('2020-01-01', { ifPast: 'run' }).do(record);
    expect(scheduler.at('2020-01-02', { ifPast: 'skip' }).do(record).state).toBe('finished');
    await scheduler.idle();
    expect(slots).toEqual(['2027-01-06T10:06Z', '2020-01-01T00:00Z']);
  });

  test('a job with no slot left is born finished, with a warning', () => {
    const { scheduler, record, logged } = setup();
    const schedules = [scheduler.each.day.until('2020-01-01'), scheduler.each.february(30, { ifMissing: 'skip' })];
    expect(schedules.map((schedule) => schedule.id('x').do(record).state)).toEqual(['finished', 'finished']);
    expect(scheduler.size).toBe(0);
    expect(logged().map(({ level, message }) => `${level} ${message}`)).toEqual([
      'warn [everwhen] The schedule of job "x", "every day at midnight, until 1 January 2020", has no slot left.',
      'warn [everwhen] The schedule of job "x", "at midnight on the 30th of February when there is one", has no slot left.',
    ]);
  });
});

describe('fromFinish', () => {
  test('counts from the end of the last run, or from its mark', async () => {
    const { scheduler, clock, record, seconds } = setup();
    const job = scheduler
      .every(10)
      .seconds.fromFinish()
      .do(async ({ sleep, mark, job }) => {
        record();
        await sleep('2s');
        if (job.runCount > 1) mark();
        await sleep(job.runCount === 3 ? '20s' : '3s');
      });
    await clock.advance('11s');
    expect([job.state, job.nextRun]).toEqual(['running', undefined]);
    await clock.advance('50s');
    expect(seconds).toEqual([10, 25, 37, 59]);
  });

  test('goes on after a failure, a skipped slot and a run by hand', async () => {
    const { scheduler, clock, record, seconds, logged } = setup();
    const job = scheduler
      .every(10)
      .seconds.immediately()
      .fromFinish()
      .guard(() => clock.monotonic() !== 10_000)
      .do(() => {
        record();
        if (seconds.length === 1) throw new Error('first');
      });
    await clock.advance('25s');
    await job.runNow();
    await clock.advance('10s');
    expect([seconds, logged().length]).toEqual([[0, 20, 25, 35], 1]);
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

test('overdue one-shots run in the order of their slots after a pause, with modifiers or without', async () => {
  const { scheduler, clock } = setup({ paused: true });
  const order = [];
  for (const delay of [4, 3, 2, 1]) {
    const schedule = scheduler.after(delay).seconds;
    (delay % 2 ? schedule.zone('UTC') : schedule).do(() => order.push(delay));
  }
  await clock.advance('1h');
  await scheduler.start().idle();
  expect(order).toEqual([1, 2, 3, 4]);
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

test('a plain one-shot has no slot left once it has fired, whatever is done to it during its run', async () => {
  const { scheduler, clock, seconds, taking, logged } = setup();
  const jobs = [scheduler.after('1s'), scheduler.at(clock.now() + 1000)].map((each) => each.do(taking('5s')));
  await clock.advance('2s');
  for (const job of jobs) {
    expect(job.pause().resume().nextRun).toBeUndefined();
    job.reschedule(job.schedule);
    expect(logged()).toMatchObject([{ message: expect.stringContaining('no slot left') }]);
  }
  await clock.advance('1m');
  expect([seconds, jobs.map(({ state }) => state)]).toEqual([
    [1, 1],
    ['finished', 'finished'],
  ]);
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
