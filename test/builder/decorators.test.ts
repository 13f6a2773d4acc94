// vitest.config.ts runs this file twice: with standard decorators, and under `experimentalDecorators`.

import { after, each, every, scheduled } from 'everwhen';
import { expect, test, vi } from 'vitest';
import { setup, thrownBy } from '../support.js';

class Base {
  calls = [];

  @scheduled(every(2).seconds)
  poll() {
    this.calls.push('base');
  }
}

async function callsOf(instance, duration = '6s') {
  const { scheduler, clock } = setup();
  scheduler.register(instance);
  await clock.advance(duration);
  return instance.calls.join();
}

test('an RRULE schedules a method', async () => {
  class Service {
    calls = [];

    @scheduled('FREQ=SECONDLY;INTERVAL=3')
    work(run) {
      this.calls.push(run.scheduledAt.getUTCSeconds());
    }
  }
  expect(await callsOf(new Service())).toBe('3,6');
});

test('an interval and a one-shot on one method both run', async () => {
  const { scheduler, clock, record, seconds } = setup();
  class Service {
    @scheduled(every(3).seconds)
    @scheduled(after('1s'))
    work(run) {
      record(run);
    }
  }
  const { jobs } = scheduler.register(new Service());
  await clock.advance('6s');
  expect(seconds).toEqual([1, 3, 6]);
  expect(String(jobs[1])).toMatch(/^Service\.work \(every 3 seconds\)/);
});

test('two instances each get their own this', async () => {
  const { scheduler, clock } = setup();
  const instances = [new Base(), new Base()];
  const [first] = instances.map((instance) => scheduler.register(instance));
  await clock.advance('2s');
  first[Symbol.dispose]();
  await clock.advance('2s');
  expect(instances.map(({ calls }) => calls.length)).toEqual([1, 2]);
});

test('a schedule is inherited, also by an override, unless the override has its own', async () => {
  class Inherits extends Base {}
  class Overrides extends Base {
    poll() {
      this.calls.push('override');
    }
  }
  class Reschedules extends Base {
    @scheduled(after('1s'))
    @scheduled(after('5s'))
    poll() {
      this.calls.push('own');
    }
  }
  expect(await callsOf(new Inherits())).toBe('base,base,base');
  expect(await callsOf(new Overrides())).toBe('override,override,override');
  expect(await callsOf(new Reschedules())).toBe('own,own');
  expect(await callsOf(new Base())).toBe('base,base,base');
});

test('static methods start with their class, and not with an instance', async () => {
  class Cache extends Base {
    static calls = [];

    @scheduled(every(5).seconds)
    static sweep() {
      // biome-ignore lint/complexity/noThisInStatic: `this` is what is under test
      this.calls.push(this.name);
    }
  }
  class Special extends Cache {}
  expect(await callsOf(new Cache())).toBe('base,base,base');
  expect(await callsOf(Special)).toBe('Special');
});

test('a method that is wrapped later is called as wrapped', async () => {
  const instance = new Base();
  const { scheduler, clock } = setup();
  scheduler.register(instance);
  const spy = vi.spyOn(instance, 'poll');
  await clock.advance('2s');
  expect(spy).toHaveBeenCalledOnce();
});

test('resolve reads the instance, and policies come from the chain and the object', () => {
  class Configured {
    constructor(interval) {
      this.interval = interval;
    }

    @scheduled({ resolve: ({ interval }) => interval && every(interval).tag('chain') }, { tags: 'object' })
    work() {}
  }
  const { scheduler } = setup();
  const [timed, untimed] = ['5m', null].map((interval) => scheduler.register(new Configured(interval)).jobs[0]);
  expect([timed.remaining, timed.tags, untimed.state]).toEqual([300_000, ['chain', 'object'], 'waiting']);
});

test("text is checked where it is written, and read in its scheduler's way", () => {
  class Texts {
    @scheduled('H 3 * * *', { id: 'nightly' })
    @scheduled('on 01-02-2030')
    work() {}
  }
  const { jobs } = setup({ dateOrder: 'dmy' }).scheduler.register(new Texts());
  expect([jobs[0].nextRun, jobs[1].nextRun.getUTCHours()]).toEqual([new Date('2030-02-01'), 3]);
  expect(thrownBy(() => setup().scheduler.register(new Texts())).code).toBe('INVALID_PHRASE');
  expect(thrownBy(() => scheduled('every wednsday')).code).toBe('INVALID_PHRASE');
});

test('registering twice, or with nothing marked, throws', () => {
  const { scheduler } = setup();
  const instance = new Base();
  const handle = scheduler.register(instance);
  expect(thrownBy(() => scheduler.register(instance)).code).toBe('ALREADY_REGISTERED');
  expect(thrownBy(() => scheduler.register({})).code).toBe('NOTHING_MARKED');
  expect(thrownBy(() => scheduler.register(Base)).code).toBe('NOTHING_MARKED');
  handle.cancel();
  expect(scheduler.register(instance).jobs).toHaveLength(1);
});

test('if one job cannot start, none does and none is replaced', () => {
  class Broken {
    @scheduled(each.day, { id: 'first', ifExists: 'replace' })
    first() {}

    @scheduled('2020-01-01')
    second() {}
  }
  const { scheduler } = setup();
  const old = scheduler.define('first', () => {});
  expect(thrownBy(() => scheduler.register(new Broken())).code).toBe('IN_THE_PAST');
  expect([scheduler.size, old.state]).toEqual([1, 'waiting']);
});

test('only methods can be marked', () => {
  const error = thrownBy(() => {
    class Wrong {
      @scheduled(each.day)
      field = () => {};
    }
    return Wrong;
  });
  expect(error.message).toBe('What @scheduled marks must be a method; got "field".');
});

test('this run uses the kind of decorator that its project names', ({ task }) => {
  const spy = vi.fn();
  class Probe {
    @spy
    method() {}
  }
  expect([Probe.name, typeof spy.mock.calls[0][1]]).toEqual([
    'Probe',
    task.file.projectName === 'legacy decorators' ? 'string' : 'object',
  ]);
});
