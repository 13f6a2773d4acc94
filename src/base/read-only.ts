import { EverwhenError } from './errors.js';

function getterOf(prototype: object | null, name: string): (() => unknown) | undefined {
  if (!prototype) return undefined;
  return Object.getOwnPropertyDescriptor(prototype, name)?.get ?? getterOf(Object.getPrototypeOf(prototype), name);
}

/**
 * Makes an assignment to these members throw, with some advice. JavaScript would otherwise ignore it outside strict
 * mode or, for an option that is no member, keep the value to no effect.
 */
export function refuseAssignment(prototype: object, owner: string, names: readonly string[], advice = ''): void {
  for (const name of names) {
    Object.defineProperty(prototype, name, {
      configurable: true,
      get: getterOf(prototype, name),
      set() {
        throw new EverwhenError('READ_ONLY', `${owner}.${name} cannot be assigned.${advice && ` ${advice}`}`);
      },
    });
  }
}
