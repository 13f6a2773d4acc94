import { EverwhenError } from '../../base/errors.js';
import { isObject, messageOf } from '../../base/validate.js';

/** PostgreSQL's code for a role that may not do something. */
export const INSUFFICIENT_PRIVILEGE = '42501';

const LOGIN = 'Check the user and the password of the connection.';

/** Mistakes in the set-up, which waiting does not mend: how an error shows one, and its fix. */
const SET_UP_FAULTS: readonly (readonly [sign: RegExp, fix: string])[] = [
  [/^(28P01|28000) |\b(WRONGPASS|NOAUTH)\b|invalid password|SASL:/, LOGIN],
  [/\bNOPERM\b/, 'Give the Redis user the rights to run scripts on the keys under its prefix.'],
  [/\b(CROSSSLOT|MOVED \d+)\b/, 'This is a Redis Cluster: pass a Cluster client of ioredis as the connection.'],
  [/DB index is out of range/, 'Name a database that Redis has.'],
  [/^3D000 /, 'Create the database, or name another.'],
  [/^42501 /, `Let the role use BullMQ's schema, and its tables, sequences and functions.`],
  [
    /^(42P01|42883|3F000) |SchemaMigration|SchemaVersion/,
    `Run BullMQ's migrations, or connect once by URL with a role that may create a schema. A pool of your own needs that schema on its search_path.`,
  ],
  [
    /could not load the optional|Redis version needs|UnsupportedPostgres|ioredis prefixes/,
    'Mend that, and start again.',
  ],
];

/** A host with several addresses, a cluster and a transaction each fail with an error that only wraps the telling one. */
function innermost(error: unknown): unknown {
  if (!isObject(error)) return error;
  const [inner] = [error.errors, error.previousErrors, error.lastNodeError].flat().filter(isObject);
  return inner ?? error;
}

/** Makes a client's error fit to be shown. The original is not kept as a cause, since ioredis puts the password into it. */
export function explained(thrown: unknown, secrets: readonly string[]): Error {
  if (thrown instanceof EverwhenError) return thrown;
  const error = innermost(thrown);
  const { name, code } = isObject(error) ? error : { name: undefined, code: undefined };
  const message = secrets.reduce((text, secret) => text.replaceAll(secret, '***'), messageOf(error));
  // The patterns for PostgreSQL's codes match only at the start, so that a port number in the message is no match.
  const [, fix] = SET_UP_FAULTS.find(([sign]) => sign.test(`${code} ${name} ${messageOf(error)}`)) ?? [];
  if (fix) return new EverwhenError('STORE_REFUSED', `The store cannot be used: ${message.replace(/\.$/, '')}. ${fix}`);
  return Object.assign(new Error(message), code === undefined ? {} : { code });
}

/** BullMQ's way to say that a job is not where, or not whose, it was taken to be. */
function isRefusedMove(error: unknown): boolean {
  return isObject(error) && typeof error.code === 'number' && error.code < 0;
}

/** Whether a call on a job went through. Other failures are passed on. */
export function unlessRefused(move: Promise<unknown>): Promise<boolean> {
  return move.then(
    () => true,
    (error) => (isRefusedMove(error) ? false : Promise.reject(error)),
  );
}
