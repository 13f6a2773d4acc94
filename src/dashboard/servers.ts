// The two kinds of server: those built on `node:http`, and those that deal in `Request` and `Response`.

import type { IncomingMessage, ServerResponse } from 'node:http';
import { type Handler, MAX_BODY, type Reply } from './handler.js';

/** Fastify wraps Node's objects, and Express takes the path that it is mounted at out of `url`. */
type NodeRequest = IncomingMessage & { readonly raw?: IncomingMessage; readonly originalUrl?: string };
type NodeResponse = ServerResponse & { readonly raw?: ServerResponse; hijack?(): unknown };

function fitsLimit(request: IncomingMessage): Promise<boolean> {
  // A framework may have read the body already, under its own limit.
  if (request.readableEnded || request.destroyed) return Promise.resolve(true);
  return new Promise((resolve) => {
    let length = 0;
    const count = (chunk: { length: number }): void => {
      length += chunk.length;
      if (length <= MAX_BODY) return;
      request.off('data', count).pause();
      resolve(false);
    };
    request
      .on('data', count)
      .on('end', () => resolve(true))
      .on('close', () => resolve(false));
  });
}

/** Sends a reply through `node:http`. */
export function send(
  { status, headers, body }: Reply,
  request: IncomingMessage,
  response: ServerResponse,
  closes: boolean,
): void {
  if (response.headersSent) return;
  // Closing also spares reading the rest of a body that was refused.
  const isLast = (closes || (request.method === 'POST' && status >= 400)) && request.httpVersionMajor === 1;
  response.writeHead(status, isLast ? { ...headers, connection: 'close' } : headers).end(body);
}

/** Answers a request of Express, Fastify or `node:http`, or passes it on if it is not for the dashboard. */
export function handleNode(handler: Handler, original: NodeRequest, outer: NodeResponse, next: unknown): void {
  const [request, response] = [original.raw ?? original, outer.raw ?? outer];
  const target = original.originalUrl ?? request.url ?? '/';
  if (!handler.covers(target) && typeof next === 'function') return void next();
  outer.hijack?.();
  const header = (name: string): string | undefined =>
    (request.headers[name] ?? (name === 'host' ? request.headers[':authority'] : undefined))?.toString();
  void handler
    .reply({ original, method: request.method ?? 'GET', target, header, bodyFits: () => fitsLimit(request) })
    .then((reply) => send(reply, request, response, handler.isStopped));
}

async function streamFitsLimit({ body, bodyUsed }: Request): Promise<boolean> {
  const reader = bodyUsed ? undefined : body?.getReader();
  for (let length = 0; length <= MAX_BODY; ) {
    const { value } = (await reader?.read()) ?? {};
    if (!value) return true;
    length += value.length;
  }
  void reader?.cancel().catch(() => {});
  return false;
}

/** Answers a request of Next.js, Hono, Bun or Deno. */
export async function handleFetch(handler: Handler, request: Request): Promise<Response> {
  const { pathname, search, host } = new URL(request.url);
  const { status, headers, body } = await handler.reply({
    original: request,
    method: request.method,
    target: pathname + search,
    header: (name) => request.headers.get(name) ?? (name === 'host' ? host : undefined),
    bodyFits: () => streamFitsLimit(request),
  });
  return new Response(request.method === 'HEAD' ? null : body, { status, headers });
}
