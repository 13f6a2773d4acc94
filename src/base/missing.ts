import type { Habits } from './habits.js';
import { keepOwn } from './read-only.js';

/** Where a warning goes. */
export interface Warner {
  log(level: 'warn', message: string): void;
}

const given = new WeakMap<Warner, Set<string>>();

/** Warns once for each scheduler, as the same line may run for a million jobs. */
export function warnOnce(warner: Warner, message: string): void {
  if (given.get(warner)?.has(message)) return;
  given.set(warner, (given.get(warner) ?? new Set<string>()).add(message));
  warner.log('warn', message);
}

/**
 * Warns when a member of another library is read, just ahead of the TypeError for calling it. It still reads as
 * `undefined` and can be assigned. A method that throws was rejected: it would break `job.destroy?.()` and the like.
 */
export function explainMissing<Self extends object>(
  prototype: Self,
  owner: string,
  warnerOf: (self: Self) => Warner,
  habits: Habits,
): void {
  for (const [names, advice] of Object.entries(habits)) {
    for (const name of names.split(' ')) {
      Object.defineProperty(prototype, name, {
        configurable: true,
        get(this: Self): void {
          try {
            warnOnce(warnerOf(this), `${owner}.${name} does not exist. Write ${advice}.`);
          } catch {
            // Tools that mock a class read its prototype or a proxy, which has no scheduler to warn through.
          }
        },
        set(this: Self, value: unknown) {
          keepOwn(this, name, value);
        },
      });
    }
  }
}
