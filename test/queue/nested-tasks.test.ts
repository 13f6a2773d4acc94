import { expect, test } from 'vitest';
import { runModule } from '../support.js';
import { setupQueue } from './support.js';

test.each([{ rate: { limit: 1, per: '1s' } }, { concurrency: 2, cooldown: '1s', rate: { limit: 1, per: '1s' } }])(
  'idle() moves a test clock for a task that awaits another in its own queue: %j',
  async (options) => {
    const { queue, task, drained } = setupQueue(options);
    queue.add(() => queue.add(task('child', 0)));
    expect(await drained()).toBe('child@1');
  },
);

test('idle() moves a test clock for many tasks that each await another in their queue', async () => {
  const { queue, scheduler, clock } = setupQueue({ rate: { limit: 20, per: '1s' } });
  for (let index = 0; index < 20; index++) queue.add(() => queue.add(() => {}));
  await scheduler.idle();
  expect(clock.monotonic()).toBe(1000);
});

test('a stop cannot crash the process through a task that awaited another', async () => {
  const { stdout } = await runModule(`
    import { scheduler } from 'everwhen';
    const api = scheduler.queue('api', { rate: { limit: 1, per: '1h' } });
    await api.add(() => {});
    scheduler.enqueue(() => api.add(() => {}));
    await new Promise(setImmediate);
    await scheduler.stop();
    setTimeout(console.log, 10, 'alive');`);
  expect(stdout).toBe('alive');
});
