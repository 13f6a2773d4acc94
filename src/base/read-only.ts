import { EverwhenError } from './errors.js';

function getterOf(prototype: object | null, name: string): (() => unknown) | undefined {
  if (!prototype) return undefined;
  return Object.getOwnPropertyDescriptor(prototype, name)?.get ?? getterOf(Object.getPrototypeOf(prototype), name);
}

/** Stores a value as an assignment would, if the prototype had no setter. */
export function keepOwn(target: object, name: string, value: unknown): void {
  Object.defineProperty(target, name, { value, configurable: true, enumerable: true, writable: true });
}

/**
 * Makes an assignment to these members throw, with some advice. JavaScript would otherwise ignore it outside strict
 * mode or, for an option that is no member, keep the value to no effect.
 */
export function refuseAssignment(prototype: object, owner: string, names: readonly string[], advice = ''): void {
  for (const name of names) {
    const get = getterOf(prototype, name);
    Object.defineProperty(prototype, name, {
      configurable: true,
      get,
      set(this: object, value: unknown) {
        // A subclass may have a field with the name of an option.
        if (!get && Object.getPrototypeOf(this) !== prototype) return keepOwn(this, name, value);
        throw new EverwhenError('READ_ONLY', `${owner}.${name} cannot be assigned.${advice && ` ${advice}`}`);
      },
    });
  }
}
