import { expect, test } from 'vitest';
import { fail, setup } from '../support.js';

test('wraps every attempt, the first outermost', async () => {
  const { scheduler } = setup();
  const trace = [];
  for (const name of ['outer', 'inner']) {
    scheduler.use(async (run, next) => {
      trace.push(`${name} ${run.job.id} ${run.attempt}`);
      try {
        await next();
      } finally {
        trace.push(`/${name}`);
      }
    });
  }
  const job = scheduler.define('x', async ({ attempt }) => (attempt === 1 ? Promise.reject('no') : 'yes'), {
    retry: 1,
  });
  job.runNow();
  await scheduler.idle();
  expect(trace.join()).toBe('outer x 1,inner x 1,/inner,/outer,outer x 2,inner x 2,/inner,/outer');
  expect(job.lastRun.result).toBe('yes');
});

test('a synchronous one keeps a synchronous run synchronous', () => {
  const { scheduler } = setup();
  const job = scheduler.use((_, next) => next() * 2).define('x', () => 21);
  job.runNow();
  expect(job.lastRun.result).toBe(42);
});

test.each([
  ['forgets to return', (_, next) => void next(), 'error'],
  ['forgets to await', async (_, next) => void next(), 'error'],
  ['catches', (_, next) => next().catch(() => {}), 'success'],
  ['throws', fail('no'), 'error'],
])('one that %s loses no failure by accident', async (_, middleware, status) => {
  const { scheduler, collect } = setup();
  collect('error');
  const job = scheduler.use(middleware).define('x', (run) => run.sleep('1s').then(fail('no')));
  job.runNow();
  await scheduler.idle();
  expect(job.lastRun.status).toBe(status);
});

test.each([
  ['forgets to await', async (_, next) => void next(), 'error'],
  ['awaits something else', (_, next) => next() && new Promise(setImmediate), 'error'],
  ['returns another result', async (_, next) => next() && (await 5), 'error'],
  ['forgets the first of two', async (_, next) => [next(), await next().catch(() => {})].length, 'error'],
  ['awaits and catches', async (_, next) => void (await next().catch(() => {})), 'success'],
])('one that %s loses no failure that comes at once', async (_, middleware, status) => {
  const { scheduler, collect } = setup();
  collect('error');
  const job = scheduler.use(middleware).define('x', async () => fail('no')());
  expect((await job.runNow()).status).toBe(status);
});

test('a failure after one has given its own result is logged', async () => {
  const { scheduler, logged } = setup();
  scheduler.use((_, next) => next() && 'cached');
  expect(await scheduler.enqueue(() => new Promise(setImmediate).then(fail('late')))).toBe('cached');
  await new Promise(setImmediate);
  expect(logged()).toMatchObject([{ level: 'warn', error: 'late' }]);
});

test(`middleware can use what the function's promise has besides then`, async () => {
  const { scheduler } = setup();
  class Request extends Promise {
    #url = '/report';
    url() {
      return this.#url;
    }
  }
  scheduler.use((_, next) => [next()].map((promise) => `${promise.url()} ${promise.method}`)[0]);
  const job = scheduler.define('job', () => Object.assign(Request.resolve(), { method: 'GET' }));
  expect((await job.runNow()).result).toBe('/report GET');
});

test('a failure of a next() that middleware calls after it has returned is logged', async () => {
  const { clock, scheduler, logged } = setup();
  const error = new Error('late');
  scheduler.use((_, next) => void clock.setTimer(next, 1));
  await scheduler.define('job', () => Promise.reject(error)).runNow();
  await clock.advance(1);
  expect(logged()).toMatchObject([{ level: 'warn', error }]);
});
