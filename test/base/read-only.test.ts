import { expect, test } from 'vitest';
import { setup, thrownBy } from '../support.js';

test('an assignment that could have no effect throws, also outside strict mode', () => {
  const { scheduler, record } = setup({ name: 'main' });
  const assign = new Function('target', 'key', 'target[key] = 1');
  const members = [
    [scheduler, ['size', 'zone']],
    [scheduler.queue('api'), ['name', 'size', 'running', 'cooldown', 'maxSize', 'timeout', 'retry', 'order']],
    [
      scheduler.every.hour.id('a').do(record),
      ['id', 'tags', 'state', 'nextRun', 'remaining', 'runCount', 'lastRun', 'schedule'],
    ],
  ];
  for (const [target, keys] of members)
    for (const key of keys) expect(thrownBy(() => assign(target, key)).code, key).toBe('READ_ONLY');
  expect([scheduler.name, scheduler.queue('api').name, scheduler.get('a').state]).toEqual(['main', 'api', 'scheduled']);
});
