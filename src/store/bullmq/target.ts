// From the options of `bullmqStore()` to what BullMQ is given. No error here shows a connection, which may hold a password.

import * as bullmq from 'bullmq';
import { EverwhenError } from '../../base/errors.js';
import { isObject } from '../../base/validate.js';
import { refusal } from '../failure.js';
import { doubtOf, mistakeIn } from './errors.js';
import { encoded } from './names.js';

/** How to reach BullMQ. */
export interface Target {
  readonly name: string;
  readonly prefix: string | undefined;
  /** Options, a client or a pool. */
  readonly connection: Record<string, unknown>;
  readonly isPostgres: boolean;
  /** BullMQ 5 has none. */
  readonly backend: bullmq.BackendFactory | undefined;
  /** What must not be shown. */
  readonly secrets: readonly string[];
  /** What is wrong with the connection, and its fix. A doubt is the likely reason if the store is never reached. */
  readonly mistake: string | undefined;
  readonly doubt: string | undefined;
}

const POSTGRES_URL = /^postgres(ql)?:\/\//;
const REDIS_URL = /^rediss?:\/\//;

// They are looked up when needed, since not every BullMQ has them and a bundler would refuse a named import.
const exported = (name: string): ((...args: unknown[]) => never) | undefined =>
  name in bullmq ? Reflect.get(bullmq, name) : undefined;

function badConnection(why: string): EverwhenError {
  return new EverwhenError('INVALID_ARGUMENT', `bullmqStore(): connection ${why}.`);
}

/** A `/`, `?` or `#` in a password ends the host early, and a client would then show the rest in its errors. */
function checkUrl(text: string): void {
  // PostgreSQL lets the host be empty, for a socket that is named in the query.
  const whole = text.replace('@/', '@host/');
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  const hasLogin = url !== undefined && (url.username !== '' || url.password !== '');
  const rest =
    url && (POSTGRES_URL.test(text) && hasLogin ? url.hash : url.pathname + url.search.replace(/=.*/s, '') + url.hash);
  if (rest !== undefined && !rest.includes('@')) return;
  throw badConnection('is not a valid URL. In a password, write / as %2F, ? as %3F, # as %23 and @ as %40');
}

function passwordsIn(url: unknown): string[] {
  if (typeof url !== 'string') return [];
  const written = [/^[^/]*\/\/[^:]*:(.*)@/s.exec(url)?.[1], /[?&]password=([^&]*)/.exec(url)?.[1]];
  return written.flatMap((text) => (text ? [text, new URLSearchParams(`p=${text}`).get('p') ?? text] : []));
}

function secretsOf(connection: Record<string, unknown>): string[] {
  const { url, connectionString, password, options } = connection;
  const passwords = [password, isObject(options) ? options.password : undefined];
  return [...passwordsIn(url ?? connectionString), ...passwords.filter((each) => typeof each === 'string')];
}

function connectionOf(given: unknown): Record<string, unknown> {
  // BullMQ 5 takes every client for one of ioredis, unless it is wrapped.
  if (isObject(given) && 'isOpen' in given && !given.defineCommand)
    return exported('createNodeRedisClient')?.(given) ?? given;
  if (isObject(given)) return given;
  if (typeof given !== 'string' || !(POSTGRES_URL.test(given) || REDIS_URL.test(given)))
    throw badConnection(`must be a redis:// or postgres:// URL, or BullMQ's connection options or a client`);
  checkUrl(given);
  return POSTGRES_URL.test(given) ? { connectionString: given, migrate: true } : { url: given };
}

/** On Redis Cluster, the keys that one script touches have to share a `{tag}`. */
function taggedPrefix(prefix: string | undefined, name: string): string {
  return prefix !== undefined && /\{[^}]+\}/.test(prefix) ? prefix : `${prefix ?? 'bull'}{${encoded(name)}}`;
}

/** Works out the server from a connection, and picks BullMQ's back end for it unless one is given. */
export function targetOf(name: string, prefix: string | undefined, given: unknown, chosen: unknown): Target {
  // BullMQ does not export its version. This came with the interface to Redis clients that the store uses.
  if (!exported('createIORedisClient'))
    throw refusal('The installed BullMQ is too old for a store: npm install bullmq@^5.81 or bullmq@^6.7');
  const connection = connectionOf(given);
  const postgres = exported('createPostgresBackend');
  const isOfPg = 'connectionString' in connection || typeof connection.query === 'function';
  const isPostgres = isOfPg || (chosen !== undefined && chosen === postgres);
  const usual = isPostgres ? postgres : exported('getDefaultBackendFactory')?.();
  if (!usual && (isPostgres || chosen))
    throw refusal('BullMQ 5 works only with Redis. For other servers: npm install bullmq@6');
  return {
    name,
    prefix: connection.isCluster === true ? taggedPrefix(prefix, name) : prefix,
    connection,
    isPostgres,
    backend: (chosen ?? usual) as Target['backend'],
    secrets: secretsOf(connection).filter((secret) => secret !== ''),
    mistake: mistakeIn(connection, isPostgres),
    doubt: isPostgres ? undefined : doubtOf(connection),
  };
}
