import { Scheduler } from 'everwhen';
import { describe, expect, test } from 'vitest';
import { hang, iso, setup, thrownBy } from '../support.js';
import { all, distant, setupStore } from './support.js';

const REPLACE = { ifExists: 'replace' };

describe('a recurring schedule that is sent', () => {
  test(`runs once a slot, in the sender's zone, on whichever replica has the handler`, async () => {
    const { clock, replica } = setupStore();
    const sender = replica({ zone: 'Asia/Tokyo' });
    const key = await sender.each.day.at('9:00').times(3).send('digest', { user: 7 });
    await sender.stop();
    const runs = [];
    for (const each of [replica(), replica({ zone: 'America/Lima' })]) {
      each.define('digest', (run) => void runs.push([run.key, run.payload.user]));
    }
    await clock.advance('5d');
    expect(runs).toEqual(['07', '08', '09'].map((day) => [`${key}@2027-01-${day}T00:00:00.000Z`, 7]));
    expect(await all(sender.sent())).toEqual([]);
  });

  test(`waits its turn behind another customer's, and never overlaps itself`, async () => {
    const { clock, scheduler } = setupStore();
    const runs = [];
    const note = (run) => runs.push(`${run.payload} ${clock.monotonic() / 1000}`) && run.sleep('25s');
    scheduler.define('turns', note, { misfire: 'skip' });
    for (const user of 'ab') await scheduler.every.minute.times(2).send('turns', user);
    await clock.advance('3m');
    expect(runs.splice(0)).toEqual(['a 60', 'b 85', 'a 120', 'b 145']);
    scheduler.define('alone', note, { overlap: 'allow', misfire: 'all' });
    await scheduler.every(10).seconds.times(3).send('alone', 'c');
    await clock.advance('3m');
    expect(runs).toEqual(['c 190', 'c 215', 'c 240']);
  });

  test.each([
    ['skip', []],
    ['once', ['13:07']],
    [{ max: 2 }, ['12:07', '13:07']],
    ['all', ['11:07', '12:07', '13:07']],
  ])('follows misfire %j after all were down', async (misfire, expected) => {
    const { clock, scheduler, record, slots, collect } = setupStore();
    const skips = collect('skip');
    await scheduler.every.hour.send('digest');
    await clock.advance('3h30m');
    scheduler.define('digest', record, { misfire });
    await clock.advance('1h');
    expect(slots.map((slot) => slot.slice(11, 16))).toEqual([...expected, '14:07']);
    expect(skips).toHaveLength(3 - expected.length);
  });

  test('counts from the end of a run under fromFinish', async () => {
    const { clock, scheduler, taking, seconds } = setupStore();
    await scheduler.every.minute
      .fromFinish()
      .times(3)
      .send(scheduler.define('poll', taking('10s')));
    await clock.advance('10m');
    expect(seconds).toEqual([60, 130, 200]);
  });

  test('goes on after a failure, and shows it until a run succeeds', async () => {
    const { clock, scheduler, collect } = setupStore();
    collect('error');
    scheduler.define('digest', () => (clock.monotonic() < 7_000_000 ? Promise.reject(new TypeError('bad')) : 0), {
      retry: 1,
    });
    await scheduler.every.hour.id('ada').send('digest', 1);
    await clock.advance('90m');
    expect(JSON.parse(JSON.stringify(await all(scheduler.sent())))).toEqual([
      {
        key: 'ada',
        job: 'digest',
        payload: 1,
        description: 'every hour',
        state: 'pending',
        nextRun: '2027-01-06T12:07:00.000Z',
        attempts: 2,
        error: { name: 'TypeError', message: 'bad' },
      },
    ]);
    await clock.advance('1h');
    expect(await all(scheduler.sent())).toMatchObject([{ attempts: 0, error: undefined }]);
  });

  test('is ended by unsend, which lets its run finish and frees its key', async () => {
    const { clock, scheduler, taking, seconds } = setupStore();
    const job = scheduler.define('digest', taking('10s'));
    await scheduler.every.minute.id('ada').send(job);
    await clock.advance('65s');
    expect(await all(scheduler.sent({ state: 'running' }))).toMatchObject([{ key: 'ada', attempts: 1 }]);
    expect([await scheduler.unsend('ada'), await scheduler.unsend('ada'), await all(scheduler.sent())]).toEqual([
      true,
      false,
      [],
    ]);
    await scheduler.after('2m').id('ada').send(job);
    await clock.advance('10s');
    expect(job.lastRun.status).toBe('success');
    await clock.advance('10m');
    expect(seconds).toEqual([60, 185]);
  });

  test.each([
    (s) => s.schedule(() => null),
    (s) => s.schedule(new Set([new Date('2030-01-01')])),
    (s) => s.countdown('1m'),
    (s) => s.each.day.only(() => true),
    (s) => s.schedule(['daily', s.each.hour.except(() => false)]),
  ])('%s is refused', (build) => {
    expect(thrownBy(() => build(setupStore().scheduler).send('digest')).code).toBe('NOT_DURABLE');
  });
});

describe('a key', () => {
  test('that is taken is refused, kept or replaced, and is free after its schedule', async () => {
    const { clock, scheduler } = setupStore();
    const runs = [];
    for (const id of ['mail', 'text'])
      scheduler.define(id, ({ key, payload }) => void runs.push(`${id} ${key} ${payload}`));
    expect(await scheduler.after('1m').id(7).send('mail', 'first')).toBe('7');
    await expect(scheduler.after(0).id('7').send('text')).rejects.toMatchObject({ code: 'DUPLICATE_ID' });
    await scheduler.after(0).id(7, { ifExists: 'keep' }).send('mail', 'repeated');
    await clock.advance('2m');
    await scheduler.after('1m').id(7).send('mail', 'second');
    await scheduler.after('2m').id(7, REPLACE).send('text', 'third');
    await clock.advance('5m');
    expect(runs).toEqual(['mail 7 first', 'text 7 third']);
  });

  test('debounces a one-shot, to a later or an earlier time', async () => {
    const { clock, scheduler, record, seconds } = setupStore();
    scheduler.define('index', record);
    for (const delay of ['10s', '10s', '1h', '10s']) {
      await scheduler.after(delay).id('index', REPLACE).send('index');
      await clock.advance('6s');
    }
    await clock.advance('2h');
    expect(seconds).toEqual([28]);
  });

  test('keeps the grid and count of the same schedule, with the new payload, and not of another', async () => {
    const { clock, scheduler } = setupStore();
    const runs = [];
    scheduler.define('digest', ({ payload }) => void runs.push(`${payload} ${clock.monotonic() / 1000}`));
    const replace = (count, payload) =>
      scheduler.every(count).seconds.times(3).id('ada', REPLACE).send('digest', payload);
    await replace(60, 'a');
    await clock.advance('70s');
    await replace(60, 'b');
    await clock.advance('60s');
    await replace(100, 'c');
    await clock.advance('1h');
    expect(runs).toEqual(['a 60', 'b 120', 'c 230', 'c 330', 'c 430']);
  });

  test.each([
    (s) => s.after(0).id('x'.repeat(1001)).send('mail'),
    (s) => s.unsend({}),
    (s) => s.resend(),
    (s) => s.forget(''),
    (s) => s.sent({ state: 'done' }),
    (s) => s.sent({ id: 1 }),
  ])('%s is refused at the call', (call) => {
    expect(thrownBy(() => call(setupStore().scheduler)).code).toMatch(/^(INVALID|UNKNOWN)_/);
  });

  test.each(['unsend', 'resend', 'forget', 'sent'])('%s() needs a store', (method) => {
    expect(thrownBy(() => setup().scheduler[method](method === 'sent' ? {} : 'a')).code).toBe('NO_STORE');
  });
});

test('sent() goes through every page, by any filter', async () => {
  const { scheduler } = setupStore();
  for (let index = 0; index < 250; index++) await scheduler.each.day.id(index).send(index % 5 ? 'many' : 'few');
  const count = async (filter) => (await all(scheduler.sent(filter))).length;
  const filters = [
    undefined,
    { job: 'few' },
    { key: 5 },
    { key: 5, job: 'many' },
    { state: 'pending' },
    { state: 'failed' },
  ];
  expect(await Promise.all(filters.map(count))).toEqual([250, 50, 1, 0, 250, 0]);
});

test('forget() removes a job and what was sent to it, and one that is live starts afresh', async () => {
  const { clock, scheduler, replica, record, walls } = setupStore();
  replica().every.hour.times(2).id('job').durable().do(record).pause();
  await scheduler.after('5h').send('job');
  await clock.advance('90m');
  await scheduler.forget('job');
  await clock.advance('1d');
  expect(await all(scheduler.sent())).toEqual([]);
  expect(walls.map((wall) => iso(wall).slice(11, 16))).toEqual(['12:37', '13:37']);
});

test('an idle store is asked no more with many jobs and schedules than with one', async () => {
  async function callsWith(count) {
    const { clock, store } = setupStore();
    let calls = 0;
    const scheduler = new Scheduler({ clock, store: distant(store, () => calls++) });
    for (let id = 0; id < count; id++) {
      await scheduler.every.day.send(scheduler.define(`handler ${id}`, () => {}));
      scheduler.every.day
        .id(id)
        .durable()
        .do(() => {});
    }
    await clock.advance('5m');
    calls = 0;
    await clock.advance('1h');
    return calls;
  }
  expect(await callsWith(300)).toBe(await callsWith(1));
});

test('a replica that joins during a backlog skips none of the slots that wait their turn', async () => {
  const { clock, scheduler, replica } = setupStore();
  const runs = [];
  const define = (each) =>
    each.define('digest', (run) => runs.push(run.payload) && run.sleep('50s'), { misfire: 'skip' });
  define(scheduler);
  for (let user = 0; user < 20; user++) await scheduler.each.day.at('12:00').send('digest', user);
  await clock.advanceTo('2027-01-06T12:03:00Z');
  define(replica());
  await clock.advance('1h');
  expect(new Set(runs).size).toBe(20);
});

test('what a dead process had claimed is pending once the lease is over, and can be taken back', async () => {
  const { clock, scheduler, replica } = setupStore();
  const dying = replica();
  dying.define('mail', (run) => run.sleep('1h'), { overlap: 'allow' });
  const keys = [await scheduler.after(0).send('mail'), await scheduler.after(0).id('chosen').send('mail')];
  await clock.advance('40s');
  dying.crash();
  expect(await scheduler.unsend(keys[0])).toBe(false);
  await clock.advance('1m');
  expect(await all(scheduler.sent())).toMatchObject([{ state: 'pending' }, { state: 'pending' }]);
  expect([await scheduler.unsend(keys[0]), await scheduler.unsend(keys[1])]).toEqual([true, true]);
  expect(await all(scheduler.sent())).toEqual([]);
});

test('a replacement that waits for the run before it is pending, and can be taken back until it starts', async () => {
  const { clock, scheduler } = setupStore();
  const runs = [];
  scheduler.define('index', (run) => runs.push(run.payload) && run.sleep('10s'));
  const send = (payload) => scheduler.after(0).id('index', REPLACE).send('index', payload);
  await send(1).then(() => clock.advance('1s'));
  await send(2).then(() => clock.advance('1s'));
  expect(await all(scheduler.sent())).toMatchObject([{ payload: 2, state: 'pending' }]);
  expect(await scheduler.unsend('index')).toBe(true);
  await send(3).then(() => clock.advance('10s'));
  expect([await scheduler.unsend('index'), runs]).toEqual([false, [1, 3]]);
});

describe('a run that is sent', () => {
  test('runs once with its payload and key, however late, and can be taken back until then', async () => {
    const { clock, scheduler, replica } = setupStore();
    const payload = { list: [1, 'two', null], nested: { left: undefined } };
    const key = await scheduler.at('2027-01-06T12:00').send('mail', payload);
    const unwanted = await scheduler.after('1h').send('mail');
    expect([await scheduler.unsend(unwanted), await scheduler.unsend(unwanted)]).toEqual([true, false]);
    await clock.advance('30d');
    const runs = [];
    for (const each of [replica(), replica()]) {
      each.define('mail', (run) => runs.push([run.key, run.payload, iso(run.scheduledAt)]), { misfire: 'skip' });
    }
    await clock.advance('1h');
    expect(runs).toEqual([[key, payload, '2027-01-06T12:00Z']]);
    expect([await scheduler.unsend(key), await scheduler.unsend('nonsense')]).toEqual([false, false]);
  });

  test.each([
    [undefined, [0, 10, 20]],
    [{ max: 2 }, [0, 0, 10]],
  ])('is never skipped for overlap %j, but waits', async (overlap, expected) => {
    const { scheduler, taking, seconds } = setupStore();
    scheduler.define('mail', taking('10s'), { overlap });
    for (const payload of 'abc') await scheduler.after(0).send('mail', payload);
    await scheduler.idle();
    expect(seconds).toEqual(expected);
  });

  test('is over after its last attempt, and is repeated if it is cut off', async () => {
    const { clock, scheduler, replica, record, seconds, collect } = setupStore();
    const errors = collect('error');
    const [crashing, stopping] = [replica(), replica()];
    await scheduler.after(0).send('mail');
    crashing.define('mail', () => record() ?? hang());
    await clock.advance('1s');
    crashing.crash();
    stopping.define('mail', () => record() ?? hang());
    await clock.advance('59s');
    await stopping.stop();
    scheduler.define('mail', () => Promise.reject(record()), { retry: 1 });
    await clock.advance('1h');
    expect([seconds, errors.length]).toEqual([[0, 30, 60, 61], 1]);
  });

  test('waits while its job is paused, and a handler keeps finished() open', async () => {
    const { clock, scheduler, record, seconds } = setupStore();
    const job = scheduler.define('mail', record).pause();
    let isFinished = false;
    const finished = scheduler.finished().then(() => {
      isFinished = true;
    });
    await scheduler.after('1s').send('mail');
    await clock.advance('5s');
    job.resume();
    await clock.advance('5s');
    expect([seconds, isFinished]).toEqual([[5], false]);
    await Promise.all([scheduler.stop(), finished]);
  });

  const cycle = {};
  cycle.self = cycle;
  test.each([
    [() => {}, 'a function'],
    [{ at: new Date() }, 'a Date at "at"'],
    [[1n], 'a bigint'],
    [{ a: { b: Number.NaN } }, 'NaN at "b"'],
    [[undefined], 'undefined'],
    [new Map(), 'a Map'],
    [cycle, 'circular'],
    ['é'.repeat(500_000), 'larger than 1 MB'],
  ])('a payload that would not come back is refused at the call (%#)', (payload, cause) => {
    expect(thrownBy(() => setupStore().scheduler.after(0).send('mail', payload))).toMatchObject({
      code: 'INVALID_PAYLOAD',
      message: expect.stringContaining(cause),
    });
  });

  test.each([
    [(s) => s.after(0).retry(3).send('mail'), 'INVALID_STEP'],
    [(s) => s.after(0).send(''), 'INVALID_ARGUMENT'],
    [(s) => s.at('2020-01-01').send('mail'), 'IN_THE_PAST'],
    [(s) => s.after(0).on('sunday').send('mail'), 'NO_SLOT_FOUND'],
    [() => setup().scheduler.after(0).send('mail'), 'NO_STORE'],
  ])('%s throws %s', (call, code) => {
    expect(thrownBy(() => call(setupStore().scheduler)).code).toBe(code);
  });
});

describe('extreme input', () => {
  const doubled = Array.from({ length: 40 }).reduce((half) => [half, half], 0);
  test.each([
    [doubled, 'larger than 1 MB'],
    [Array(100_000).fill('x'.repeat(900_000)), 'larger than 1 MB'],
    [{ a: { [Symbol('b')]: 1 } }, 'a symbol as a key at "a"'],
    ['ab'.match(/a/), 'an array with named properties'],
    [new (class List extends Array {})(), 'a List'],
  ])('a payload that is endless or would change is refused (%#)', (payload, cause) => {
    const { code, message } = thrownBy(() => setupStore().scheduler.after(0).send('mail', payload));
    expect([code, message]).toEqual(['INVALID_PAYLOAD', expect.stringContaining(cause)]);
  });

  test.each(['a\0b', '\ud800'])('the id %j, which a store would change, is refused', (id) => {
    const { scheduler, record } = setupStore();
    const calls = [
      () => scheduler.after(0).send(id),
      () => scheduler.define(id, record),
      () => scheduler.every.hour.id(id).durable().do(record),
      () => scheduler.forget(id),
    ];
    expect(calls.map((call) => thrownBy(call).code)).toEqual(Array(4).fill('INVALID_ARGUMENT'));
  });
});
