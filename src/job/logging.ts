// Loggers agree on `warn(message)` and `error(message)`, but not on where an error goes.

import type { Logger } from '../api/job.js';
import { isObject, messageOf } from '../base/validate.js';

function stackOf(error: unknown): string | undefined {
  return isObject(error) && typeof error.stack === 'string' ? error.stack : undefined;
}

/** The arguments with which a logger shows a line, and the message and stack of an error. */
export function argumentsFor(logger: Logger, line: string, error: unknown): unknown[] {
  // The console reads its first argument as a format, in which a job's id must stay text.
  if (logger === console) return [line.replaceAll('%', '%%'), error];
  const { levels, transports, localInstance } = logger as Logger & Record<string, unknown>;
  // pino drops what follows the message.
  if (isObject(levels) && isObject(levels.values)) return [{ err: error }, line];
  const [message, stack] = [`${line} ${messageOf(error)}`, stackOf(error)];
  // winston drops an error after a message that has a `%` in it.
  if (levels && transports) return [{ message, stack }];
  // Nest reads a second argument as a stack, a context or another message, by its level and version.
  const isNest = localInstance !== undefined || 'setLogLevels' in logger;
  return isNest ? [stack ? `${message}\n${stack}` : message] : [line, error];
}
