// Errors on their way into and out of a store.

import { EverwhenError } from '../base/errors.js';
import { isObject, messageOf, partOf } from '../base/validate.js';
import { FORMAT, type StoredError } from './format.js';

const MAX_MESSAGE = 2000;

/** What is kept of an error. Its stack and cause are not, as they may be large or hold secrets. */
export function toStoredError(error: unknown): StoredError {
  const [name, code] = [partOf(error, 'name'), partOf(error, 'code')];
  return {
    name: typeof name === 'string' ? name : 'Error',
    message: messageOf(error).slice(0, MAX_MESSAGE),
    code: typeof code === 'string' || typeof code === 'number' ? String(code) : undefined,
  };
}

/** An error again. Its parts are enumerable, so that it survives `JSON.stringify`. */
export function fromStoredError({ name, message, code }: StoredError): Error & { readonly code?: string } {
  const error = Object.assign(new Error(), { name, message }, code === undefined ? {} : { code });
  error.stack = `${name}: ${message}`;
  return error;
}

/** The error for a stored text that is not what it should be. The text is not quoted, as it may hold a payload. */
export function unreadable(what: string): EverwhenError {
  return new EverwhenError('UNREADABLE', `${what} in the store is damaged, and cannot be read.`);
}

/** The error for a store that was set up wrongly, which waiting does not mend. */
export function refusal(message: string, cause?: unknown): EverwhenError {
  return new EverwhenError('STORE_REFUSED', message, cause ? { cause } : undefined);
}

/** The error for a store that a later release has written. */
export function newerFormat(name: string, format: number | string): EverwhenError {
  const fix = 'Upgrade everwhen. It has been left as it is';
  return refusal(`${name} has format ${format}, and this everwhen knows only ${FORMAT}. ${fix}.`);
}

/** Whether an error is such a refusal. */
export function isRefusal(error: unknown): boolean {
  return isObject(error) && error.code === 'STORE_REFUSED';
}

/** The error for a call that the store failed. */
export function storeError(cause: unknown): unknown {
  if (isRefusal(cause) || cause instanceof EverwhenError) return cause;
  return new EverwhenError('STORE_UNAVAILABLE', `The store cannot be used: ${messageOf(cause)}`, { cause });
}
