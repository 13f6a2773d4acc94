// `everwhen run --listen`: the dashboard on a server of its own.

import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Job } from '../api/job.js';
import { EverwhenError } from '../base/errors.js';
import { invalid, messageOf } from '../base/validate.js';
import { Handler, jsonReply, type Reply } from '../dashboard/handler.js';
import { handleNode, send } from '../dashboard/servers.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import type { Log } from './log.js';

/** Where to listen. */
export interface Address {
  readonly host: string;
  readonly port: number;
}

const SIGN_IN = 'sign-in';

/** Reads `[HOST:]PORT`. */
export function parseAddress(text: string, name: string): Address {
  const [, plain, bracketed, port] = /^(?:(?:([\w.-]+)|\[([\da-f:.]+)\]):)?(\d{1,5})$/i.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw invalid(name, 'a port, or a host and port such as 0.0.0.0:8080', text);
  return { host: plain ?? bracketed ?? '127.0.0.1', port: Number(port) };
}

/** Takes the token out of the environment, so that no job inherits it, or prints it into the log. */
export function takeToken(): string | undefined {
  const { EVERWHEN_TOKEN: token } = process.env;
  delete process.env.EVERWHEN_TOKEN;
  return token || undefined;
}

const isLoopback = (host: string): boolean => /^(localhost|(::ffff:)?127(\.\d+){3}|::1|\[::1\])$/i.test(host);

/** Programs give the token as a bearer, and browsers as the password, with any user name. */
export function hasToken({ headers }: IncomingMessage, token: string | undefined): boolean {
  const [, scheme = '', value = ''] = /^(basic|bearer) +(.*)$/i.exec(headers.authorization ?? '') ?? [];
  const given = /basic/i.test(scheme)
    ? Buffer.from(value, 'base64')
        .toString()
        .replace(/^[^:]*:/, '')
    : value;
  // Digests have the same length, so the time that this takes tells nothing about the token, not even its length.
  const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();
  return token !== undefined && timingSafeEqual(digestOf(given), digestOf(token));
}

/** Serves the dashboard until the process exits. */
export async function listen(
  scheduler: Scheduler,
  { host, port }: Address,
  token: string | undefined,
  purposeOf: (job: Job) => string | undefined,
  log: Log,
): Promise<void> {
  const authorize = (request: unknown): string => (hasToken(request as IncomingMessage, token) ? 'write' : 'read');
  const handler = new Handler(scheduler, { base: '', authorize, signIn: token && SIGN_IN, purposeOf });
  const server = createServer();
  await once(server.listen(port, host), 'listening').catch((error) => {
    throw new EverwhenError('INVALID_ARGUMENT', `Cannot serve the dashboard: ${messageOf(error)}`);
  });
  const bound = server.address() as AddressInfo;
  const isLocal = isLoopback(bound.address);

  /** The reply to a request that is not to reach the dashboard. */
  function intercept(request: IncomingMessage): Reply | undefined {
    const [path, query] = (request.url ?? '').split('?');
    const named = (request.headers.host ?? '').replace(/:\d*$/, '');
    // Another site can point its own name at this machine, and its pages would then count as this one's.
    if (isLocal && !isLoopback(named) && named !== host)
      return jsonReply(403, { error: 'Use localhost as the name of the host.' });
    const isSignedIn = hasToken(request, token);
    if (isSignedIn && path === `/${SIGN_IN}`) return jsonReply(303, {}, { location: './' });
    if (isSignedIn || (isLocal && path !== `/${SIGN_IN}`)) return undefined;
    if (path === '/health') {
      const { ok } = scheduler.health({
        failures: Number(/(?:^|&)failures=([1-9]\d{0,8})(?:&|$)/.exec(query ?? '')?.[1] ?? 1),
      });
      return jsonReply(ok ? 200 : 503, { ok });
    }
    const challenge = { 'www-authenticate': 'Basic realm="everwhen", charset="UTF-8"' };
    return jsonReply(
      401,
      { error: 'Give the value of EVERWHEN_TOKEN as the password, or as a bearer token.' },
      challenge,
    );
  }

  server.on('request', (request, response) => {
    const reply = intercept(request);
    if (reply) send(reply, request, response, false);
    else handleNode(handler, request, response, undefined);
  });
  const url = `http://${bound.address.includes(':') ? `[${bound.address}]` : bound.address}:${bound.port}/`;
  log.write('listen', undefined, `${url}${token ? '' : ', read-only'}`, { url });
  if (!isLocal && !token) log.warn('EVERWHEN_TOKEN is not set, so on this address only /health answers.');
}
