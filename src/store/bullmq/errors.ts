import { EverwhenError } from '../../base/errors.js';
import { isObject, messageOf, partOf } from '../../base/validate.js';
import { refusal } from '../failure.js';

/** PostgreSQL's code for a role that may not do something. */
export const INSUFFICIENT_PRIVILEGE = '42501';
const CHECK_LOGIN = 'Check the user and the password of the connection.';

/** Mistakes in the set-up, which waiting does not mend: how an error shows one, and its fix. */
const SET_UP_FAULTS: readonly (readonly [sign: RegExp, fix: string])[] = [
  [/^(28P01|28000) |\b(WRONGPASS|NOAUTH)\b|invalid password|SASL|no such user/, CHECK_LOGIN],
  [/\bNOPERM\b.*'info'/, 'Give the Redis user the right +info, or set skipVersionCheck in the connection.'],
  [/\bNOPERM\b|user executing the script/, 'Give the Redis user the rights to run scripts on the keys of its prefix.'],
  [/\b(CROSSSLOT|MOVED \d+)\b/, 'This is a Redis Cluster: pass a Cluster client of ioredis as the connection.'],
  [/DB index is out of range/, 'Name a database that Redis has.'],
  [/^3D000 |no such database/, 'Create the database, or name another.'],
  [/unsupported startup parameter/, `Connect past PgBouncer, or pass a pg.Pool whose role has BullMQ's search_path.`],
  [/Protocol error|^ERR_SSL_|certificate|support SSL/, 'Check the scheme, the port and the TLS options.'],
  [/^42501 /, `Let the role use BullMQ's schema, and its tables, sequences and functions.`],
  [
    /^(42P01|42883|3F000) |SchemaMigration|SchemaVersion/,
    `Run BullMQ's migrations, or connect once by URL with a role that may create a schema. A pool of your own needs that schema on its search_path.`,
  ],
  [/pool after calling end/, 'Stop the scheduler before you end its pool.'],
  [/could not load the optional|Redis version needs|UnsupportedPostgres/, 'Mend that, and start again.'],
];

/** What is wrong with a connection that BullMQ would take without a word, and then fail on in ways that explain nothing. */
export function mistakeIn(connection: Record<string, unknown>, isPostgres: boolean): string | undefined {
  const { options, url, connectionString } = connection;
  if (isPostgres ? /^redis/.test(String(connectionString)) : /^postgres/.test(String(url)))
    return `The connection has a URL under the other server's option. Pass the URL itself.`;
  const isClient = typeof connection.query === 'function' && !('totalCount' in connection);
  if (isPostgres) return isClient ? 'The connection is a single pg.Client. Pass a pg.Pool, or a URL.' : undefined;
  const nested = isObject(options) ? [options, options.redisOptions] : [];
  const query = Object.fromEntries(new URLSearchParams(String(url).split('?')[1]));
  const has = (name: string): boolean => [connection, query, ...nested].some((each) => isObject(each) && each[name]);
  if (has('keyPrefix')) return `BullMQ cannot use a connection with a keyPrefix. Pass that as the store's prefix.`;
  return has('stringNumbers') ? 'BullMQ cannot use a connection with stringNumbers. Leave that out.' : undefined;
}

/** ioredis passes over the options of other clients, and then finds no Redis where it looks. */
export function doubtOf({ user, database, socket, connect, url }: Record<string, unknown>): string | undefined {
  if (connect || url || !(user || database || socket)) return undefined;
  return `These options were taken for ioredis's, which has no user, database or socket. Pass a URL, a client or a pg.Pool.`;
}

/** A host with several addresses, a cluster and a transaction each fail with an error that only wraps the telling one. */
function innermost(error: unknown): unknown {
  if (!isObject(error)) return error;
  const [inner] = [error.errors, error.previousErrors, error.lastNodeError].flat().filter(isObject);
  return inner ?? error;
}

/** Makes a client's error fit to be shown. The original is not kept as a cause, since ioredis puts the password into it. */
export function explained(thrown: unknown, secrets: readonly string[], doubt?: string): Error {
  if (thrown instanceof EverwhenError) return thrown;
  const error = innermost(thrown);
  const [name, code] = [partOf(error, 'name'), partOf(error, 'code')];
  const message = secrets.reduce((text, secret) => text.replaceAll(secret, '***'), messageOf(error));
  // The patterns for PostgreSQL's codes match only at the start, so that a port number in the message is no match.
  const [, fix = doubt] = SET_UP_FAULTS.find(([sign]) => sign.test(`${code} ${name} ${messageOf(error)}`)) ?? [];
  if (fix) return refusal(`The store cannot be used: ${message.replace(/\.$/, '')}. ${fix}`);
  return Object.assign(new Error(message), code === undefined ? {} : { code });
}

/** Whether a call on a job went through. BullMQ gives a negative code if the job is not where, or whose, it seemed. */
export function unlessRefused(move: Promise<unknown>): Promise<boolean> {
  const refused = (error: unknown): false | Promise<never> =>
    !(Number(partOf(error, 'code')) < 0) && Promise.reject(error);
  return move.then(() => true, refused);
}
