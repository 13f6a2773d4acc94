// What a service sees of every store, on the real clock. `sent.test.ts` has the finer points, in virtual time.

import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Scheduler } from 'everwhen';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { idOfKey } from '../../src/store/format.js';
import { PATIENTLY } from '../node/support.js';
import { steps } from './cluster.js';
import { all, backendOf, distant } from './support.js';

const eventually = (read, expected) => vi.waitFor(async () => expect(await read()).toEqual(expected), PATIENTLY);

export function service(fresh, storeAt) {
  /** Gives a function that starts a replica, and collects the errors of all. */
  function replicas(options) {
    const address = { poll: 100, ...fresh(), ...options };
    const errors = [];
    const start = () => {
      const scheduler = new Scheduler({ store: storeAt(address), zone: 'UTC' });
      onTestFinished(() => scheduler.stop());
      return scheduler.on('error', ({ error }) => errors.push(error.code ?? error.message));
    };
    return { start, errors, address };
  }

  describe('a service', () => {
    test('gives each customer a schedule, edits it and ends it', async () => {
      const { start, errors } = replicas();
      const runs = [];
      for (const each of [start(), start()])
        each.define('digest', ({ key, payload }) => void runs.push([key, payload]));
      const sender = start();
      const send = (schedule, user, payload) => schedule.id(user, { ifExists: 'replace' }).send('digest', payload);
      const of = (user) => runs.filter(([key]) => key.startsWith(`${user}@`)).map(([, payload]) => payload);
      await send(sender.every(150).milliseconds.times(4), 'ada', 'counted');
      await send(sender.each.day.at('9:00').zone('Asia/Tokyo').from('2100-01-01'), 'bo', 'daily');
      expect(await all(sender.sent({ key: 'bo' }))).toMatchObject([{ nextRun: new Date('2100-01-01T00:00Z') }]);
      await send(sender.every(100).milliseconds, 'bo', 'often');
      await eventually(() => [of('ada'), of('bo').slice(0, 3)], [Array(4).fill('counted'), Array(3).fill('often')]);
      expect(await sender.unsend('bo')).toBe(true);
      await eventually(() => all(sender.sent()), []);
      await sleep(200);
      const count = runs.length;
      await sleep(400);
      expect([runs.length, new Set(runs.map(([key]) => key)).size, errors]).toEqual([count, count, []]);
    });

    test('gives a key to one of many who send at once, across handlers', async () => {
      const { start } = replicas();
      const senders = [start(), start(), start()];
      for (const key of steps(0, 1, 15)) {
        const sends = senders.map((each, index) =>
          each
            .after('1h')
            .id(key)
            .send(`handler ${index % 2}`),
        );
        const outcomes = (await Promise.allSettled(sends)).map(({ value, reason }) => value ?? reason.code);
        expect(outcomes.sort()).toEqual([String(key), 'DUPLICATE_ID', 'DUPLICATE_ID']);
      }
      expect(await all(senders[0].sent())).toHaveLength(15);
    });

    test('debounces, and loses no replacement that comes during a run', async () => {
      const { start } = replicas();
      const [worker, sender] = [start(), start()];
      const runs = [];
      const send = (delay, payload) => sender.after(delay).id('index', { ifExists: 'replace' }).send('index', payload);
      worker.define('index', async ({ payload }) => {
        runs.push(payload);
        if (payload === 4) await send(0, 'during');
      });
      for (const payload of steps(0, 1, 5)) await send(1500, payload).then(() => sleep(100));
      await eventually(async () => [runs, await all(sender.sent())], [[4, 'during'], []]);
    });

    test('retries after a restart, keeps the failure, and sends it again', async () => {
      const { start } = replicas();
      const runs = [];
      let isMended = false;
      const define = (scheduler) =>
        scheduler.define(
          'mail',
          ({ payload, attempt }) => {
            runs.push(`${payload} ${attempt}`);
            if (payload === 'bad' && !isMended) throw Object.assign(new Error('no such box'), { code: 'EBOX' });
          },
          { retry: { retries: 1, delay: 2000 } },
        );
      const [first, second] = [start(), start()];
      const key = await first.after(0).send(define(first), 'bad');
      await first.after(50).send('mail', 'good');
      await eventually(() => runs, ['bad 1', 'good 1']);
      await first.stop();
      define(second);
      const failure = {
        key,
        job: 'mail',
        payload: 'bad',
        attempts: 2,
        error: { message: 'no such box', code: 'EBOX' },
      };
      await vi.waitFor(
        async () => expect(await all(second.sent({ state: 'failed' }))).toMatchObject([failure]),
        PATIENTLY,
      );
      isMended = true;
      expect([await first.resend(key), await first.resend(key)]).toEqual([true, false]);
      await eventually(async () => [runs.slice(2), await all(second.sent())], [['bad 2', 'bad 1'], []]);
    });

    test('runs a key that moves to another handler during a run once, and after that run', async () => {
      const { start, errors } = replicas();
      const [first, second, sender] = [start(), start(), start()];
      const runs = new Map();
      const note = (key, word) => runs.set(key, [...(runs.get(key) ?? []), word]);
      const move = async ({ payload: key }) => {
        const isUnsent = key % 2 === 1 && (await sender.unsend(key));
        await sender
          .after(0)
          .id(key, { ifExists: isUnsent ? 'throw' : 'replace' })
          .send('b', key);
        await sleep(300);
        note(key, 'a ends');
      };
      first.define('a', move, { overlap: 'allow' });
      second.define('b', ({ payload }) => note(payload, 'b'), { overlap: 'allow' });
      for (const key of steps(0, 1, 24)) await sender.every.hour.immediately().id(key).send('a', key);
      await eventually(() => all(sender.sent()), []);
      await sleep(500);
      expect([[...runs.values()], errors]).toEqual([Array(24).fill(['a ends', 'b']), []]);
    });

    test('starts due work in the order of its time, and lets none that keeps coming back starve it', async () => {
      const scheduler = replicas().start();
      const runs = [];
      const now = Date.now();
      const send = (key, at) => scheduler.at(at, { ifPast: 'run' }).id(key, { ifExists: 'replace' }).send('mail', key);
      for (const [key, ago] of Object.entries({ again: 100, third: 500, first: 9000, second: 700 }))
        await send(key, now - ago);
      await send('late', now + 1500);
      let late = null;
      scheduler.define('mail', async ({ payload }) => {
        runs.push([payload, Date.now()]);
        if (payload === 'late') late = true;
        else if (!late && payload === 'again') await send('again', Date.now());
      });
      await eventually(() => late, true);
      expect(runs.slice(0, 4).map(([key]) => key)).toEqual(['first', 'second', 'third', 'again']);
      const overtakers = runs
        .slice(
          0,
          runs.findIndex(([key]) => key === 'late'),
        )
        .filter(([, at]) => at > now + 1500);
      expect(overtakers.length).toBeLessThan(5);
    });

    test('lets a listener send a key again, and takes back a run that waits in a queue', async () => {
      const { start } = replicas();
      const [worker, other] = [start(), start()];
      const [answers, runs] = [[], []];
      const job = worker.define('mail', ({ payload }) => runs.push(payload) === 1 && JSON.parse('down'), {
        via: 'mail',
      });
      job.once('error', () => answers.push(other.resend('k')));
      job.once('success', () => {
        queue.pause();
        answers.push(other.after(0).id('k').send('mail', 'taken back'));
      });
      const queue = worker.queue('mail');
      await other.after(0).id('k').send('mail', 'first');
      await eventually(async () => [queue.size, (await all(other.sent()))[0]?.state], [1, 'pending']);
      answers.push(await other.unsend('k'));
      queue.resume();
      await other.after(200).send('mail', 'last');
      await eventually(() => runs, ['first', 'first', 'last']);
      expect(await Promise.all(answers)).toEqual([true, 'k', true]);
    });

    test('gives back odd keys and payloads as they were sent', async () => {
      const scheduler = replicas({ poll: '30d', lease: '400d' }).start();
      const keys = ['a\0b', 'a\0c', '\ud800', '\ud801', '\ufffd'];
      const payload = { zero: -0, list: [-0, 0], '\0': '\udc00' };
      const runs = [];
      scheduler.define('mail', (run) => runs.push([run.key, run.payload]) <= keys.length && JSON.parse('down'));
      for (const key of keys) await scheduler.after(0).id(key).send('mail', payload);
      await eventually(
        async () => (await all(scheduler.sent({ state: 'failed' }))).map(({ key }) => key).sort(),
        keys.toSorted(),
      );
      for (const key of keys) await scheduler.resend(key);
      await eventually(() => runs.toSorted(), [...keys, ...keys].map((key) => [key, payload]).toSorted());
    });

    test('forgets a job, which then starts afresh', async () => {
      const { start } = replicas();
      let runs = 0;
      const once = async () => {
        const scheduler = start();
        scheduler
          .after(0)
          .id('job')
          .durable()
          .do(() => runs++);
        await scheduler.finished();
        return runs;
      };
      const admin = start();
      await admin.each.day.id('daily').send('job');
      expect([await once(), await once()]).toEqual([1, 1]);
      await admin.forget('job');
      expect([await all(admin.sent()), await once()]).toEqual([[], 2]);
    });

    test('still knows a defined job that is live after another process has forgotten it', async () => {
      const { start, address } = replicas();
      const worker = start();
      worker.define('mail', () => {});
      await worker.ready();
      await start().forget('mail');
      const backend = backendOf(storeAt(address));
      await eventually(async () => (await backend.readJob('mail')).notes.kind, 'defined');
    });

    test('takes back what a dead process had claimed, but not what a live one has', async () => {
      const { start, address } = replicas({ lease: 1000 });
      const scheduler = start();
      const key = await scheduler.after(0).send('mail');
      const backend = backendOf(storeAt(address));
      await eventually(async () => typeof (await backend.claim('mail')), 'object');
      expect(await scheduler.unsend(key)).toBe(false);
      await sleep(1100);
      expect([await scheduler.unsend(key), await all(scheduler.sent())]).toEqual([true, []]);
    });

    test('takes back no one-shot that is claimed at the same moment', async () => {
      const { start } = replicas({ poll: 20 });
      const [sender, ran, taken] = [start(), [], []];
      start().define('mail', ({ key }) => void ran.push(key), { overlap: { max: 100 } });
      for (let round = 0; round < 6; round++) {
        const keys = Array.from({ length: 40 }, (_, index) => `${round} ${index}`);
        await Promise.all(keys.map((key) => sender.after(100).id(key).send('mail')));
        await sleep(25 * round);
        await Promise.all(keys.map(async (key) => (await sender.unsend(key)) && taken.push(key)));
      }
      await eventually(() => all(sender.sent()), []);
      expect([ran.length + taken.length, ran.filter((key) => taken.includes(key))]).toEqual([240, []]);
    });

    test('lets a slow sender change a key that runs all the time', async ({ skip }) => {
      const { start, address } = replicas();
      skip(storeAt(address).kind === 'sqlite', 'No network lies between a sender and SQLite.');
      const sender = new Scheduler({ store: distant(storeAt(address), () => sleep(30)) });
      onTestFinished(() => sender.stop());
      const payloads = new Set();
      const hot = (scheduler) => scheduler.every(10).milliseconds.id('hot', { ifExists: 'replace' });
      await hot(start()).send(
        start().define('mail', ({ payload }) => void payloads.add(payload)),
        'old',
      );
      await eventually(() => [...payloads], ['old']);
      await hot(sender).send('mail', 'new');
      await eventually(() => [...payloads], ['old', 'new']);
      expect(await sender.unsend('hot')).toBe(true);
    });

    test('keeps the history of a job with a very long id', async () => {
      const backend = backendOf(storeAt(fresh()));
      const id = randomBytes(3000).toString('hex');
      await backend.add(id, 'x', 0, '');
      await (await backend.claim(id)).log('ran');
      expect(await backend.history(id)).toEqual(['ran']);
    });

    test('fails the run whose data is damaged, and no other', async () => {
      const { start, errors, address } = replicas();
      const scheduler = start();
      const backend = backendOf(storeAt(address));
      await scheduler.every(100).milliseconds.id('bent').send('mail', 'bent');
      const [{ data }] = await backend.find('bent');
      const damaged = { bent: data.replace('100', '101'), cut: data.slice(0, 30), empty: '', list: '[]' };
      for (const [key, text] of Object.entries(damaged)) {
        await backend.edit(key, () => ({ put: { job: 'mail', id: idOfKey(key), due: 0, data: text } }));
      }
      await scheduler.after(0).send('mail', 'whole');
      const runs = [];
      scheduler.define('mail', ({ payload }) => void runs.push(payload));
      const left = async () =>
        (await all(scheduler.sent())).map(({ key, state, error }) => `${key} ${state} ${error?.code}`);
      await eventually(
        async () => (await left()).sort(),
        Object.keys(damaged).map((key) => `${key} failed UNREADABLE`),
      );
      await eventually(() => [runs, errors], [['whole'], Array(4).fill('UNREADABLE')]);
    });
  });
}
