import { expect, test, vi } from 'vitest';
import { iso, setup } from '../support.js';
import { times } from './support.js';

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

test('a stall gives one catch-up run under jitter too', async () => {
  const { scheduler, clock, record, slots } = setup({ random: vi.fn(() => 0).mockReturnValueOnce(1) });
  scheduler.every.minute.jitter(0, '50s').do(record);
  clock.stall('3630s');
  await scheduler.idle();
  expect(slots).toEqual(['2027-01-06T11:07Z']);
});

test('a job cancelled while its missed slots are reported still announces its end', async () => {
  const { scheduler, clock, record, collect } = setup();
  const finishes = collect('finish');
  const job = scheduler.every.second.misfire({ max: 2 }).do(record);
  job.once('skip', () => job.pause().cancel());
  clock.stall('5s');
  await scheduler.idle();
  expect([finishes.length, job.runCount]).toEqual([1, 0]);
});

test.each(['skip', 'cancel', 'allow'])('new slots line up behind a replay under overlap %s', async (overlap) => {
  const { scheduler, clock, taking, slots } = setup();
  scheduler.every(10).seconds.misfire('all').overlap(overlap).do(taking('6s'));
  clock.stall('30s');
  await clock.advance('19s');
  expect(slots.map((slot) => slot.slice(17, 19))).toEqual(['10', '20', '30', '40']);
});
