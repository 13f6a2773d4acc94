import { isObject, messageOf } from './validate.js';

/**
 * Why something failed, for a person. Node's errors often keep that elsewhere: "fetch failed" has it as its cause, and a
 * refused connection is an `AggregateError` with no message at all.
 */
export function reasonOf(error: unknown): string {
  const message = messageOf(error);
  const inner = isObject(error)
    ? (error.cause ?? (Array.isArray(error.errors) ? error.errors[0] : undefined))
    : undefined;
  const cause = inner instanceof Error ? inner.message : '';
  return message.includes(cause) ? message : [message, cause].filter(Boolean).join(': ');
}
