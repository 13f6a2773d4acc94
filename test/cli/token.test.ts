import { timingSafeEqual } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { hasToken } from '../../src/cli/listen.js';

vi.mock('node:crypto', { spy: true });

test('a token of any length is compared in constant time', () => {
  const answers = ['', 's', 'secret', 'secret and more'].map((given) =>
    hasToken({ headers: { authorization: `Bearer ${given}` } }, 'secret'),
  );
  expect(answers).toEqual([false, false, true, false]);
  expect(timingSafeEqual.mock.calls.map(([a, b]) => [a.length, b.length])).toEqual(Array(4).fill([32, 32]));
});
