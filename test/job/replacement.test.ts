import { Scheduler, scheduled } from 'everwhen';
import { describe, expect, test } from 'vitest';
import { iso, setup } from '../support.js';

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

describe('reschedule()', () => {
  const inTokyo = ({ scheduler, record }) =>
    scheduler.cron('0 8 * * *').zone('Asia/Tokyo').location({ lat: 35.7, lon: 139.7 }).do(record);

  test.each([
    ['cron', () => '0 9 * * *', '2027-01-07T00:00Z'],
    ['a phrase', () => 'every day at 9am', '2027-01-07T00:00Z'],
    ['a wall time', () => '2027-02-01T09:00', '2027-02-01T00:00Z'],
    ['a sun event', () => 'every day at sunrise', '2027-01-06T21:5'],
    ['a list', () => ['0 9 * * *', '2027-02-01T09:00'], '2027-01-07T00:00Z'],
    ['text beside a value', (s) => [s.each.day.at('3:00'), '0 9 * * *'], '2027-01-07T00:00Z'],
    ['a value beside text', (s) => [s.each.day.at('23:00'), '0 9 * * *'], '2027-01-06T23:00Z'],
    ['text with a zone', () => 'CRON_TZ=Europe/Berlin 0 9 * * *', '2027-01-07T08:00Z'],
    ['a value', (s) => s.cron('0 9 * * *'), '2027-01-07T09:00Z'],
  ])('of a job in Tokyo with %s', (_, when, expected) => {
    const context = setup();
    expect(iso(inTokyo(context).reschedule(when(context.scheduler)).nextRun)).toContain(expected);
  });

  test('keeps the zone through null, an exact instant and a list', () => {
    const job = inTokyo(setup());
    for (const when of [null, new Date('2028-01-01'), ['0 1 * * *', '0 2 * * *'], '0 9 * * *']) job.reschedule(when);
    expect(iso(job.nextRun)).toBe('2027-01-07T00:00Z');
  });

  test('follows the zone of define() and @scheduled, and zone(undefined) removes one', () => {
    const { scheduler, record } = setup();
    class Service {
      @scheduled('0 9 * * *', { zone: 'Asia/Tokyo' })
      run() {}
    }
    const defined = scheduler.define('job', record, { zone: 'Asia/Tokyo' });
    expect(defined.state).toBe('waiting');
    const jobs = [
      defined.reschedule('0 9 * * *'),
      ...scheduler.register(new Service()).jobs,
      scheduler.cron('0 0 * * *').zone('Asia/Tokyo').zone(undefined).do(record),
    ];
    expect(jobs.map(({ nextRun }) => iso(nextRun))).toEqual(Array(3).fill('2027-01-07T00:00Z'));
    expect(() => new Scheduler().define('job', record, { zone: 'Mars' })).toThrow('IANA');
  });
});
