import { checkFunction, checkMethods, checkOptions, invalid } from '../base/validate.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { Handler } from './handler.js';
import { handleFetch, handleNode } from './servers.js';

/** What a visitor may do: look, also make changes, or nothing. */
export type Access = 'read' | 'write' | false;

/** What every request of Express, Fastify and `node:http` has. */
export interface NodeRequest {
  readonly url?: string | undefined;
  readonly method?: string | undefined;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
}

/** How to make a dashboard. To get your server's type of request, annotate the parameter of `authorize`. */
export interface DashboardOptions<HostRequest = NodeRequest> {
  /** The whole path at which it is served, such as `'/admin/jobs'`. Default the root. */
  base?: string;
  /** Is asked for every request, with the server's own object. Anything but `'read'` or `'write'`, or an error, means no. */
  authorize(request: HostRequest): Access | PromiseLike<Access>;
}

/** A dashboard, to be mounted in a server. Both functions can be passed around on their own. */
export interface Dashboard {
  /** Middleware for Express, an `onRequest` hook for Fastify, and a listener for `node:http`. */
  readonly node: (request: NodeRequest, response: object, next?: () => void) => void;
  /** A handler for Next.js, Hono, Bun and Deno. */
  readonly fetch: (request: Request) => Promise<Response>;
}

/**
 * Makes a page that shows a scheduler's jobs, with an API and a health check beside it. It records runs from now on.
 * @example
 * const page = dashboard(scheduler, { base: '/admin/jobs', authorize: (request) => (isAdmin(request) ? 'write' : false) });
 * app.use(page.node);
 */
export function dashboard<HostRequest = NodeRequest>(
  scheduler: Scheduler,
  options: DashboardOptions<HostRequest>,
): Dashboard {
  checkMethods<Scheduler>(scheduler, 'dashboard(): the scheduler', ['health']);
  const { base = '', authorize } = checkOptions(options, 'the options of dashboard()', ['base', 'authorize']);
  if (typeof base !== 'string' || !/^(\/[\w.~%@:+-]+)*\/?$/.test(base))
    throw invalid('dashboard(): base', `a path such as '/admin/jobs'`, base);
  const handler = new Handler(scheduler, {
    base: base.replace(/\/$/, ''),
    authorize: checkFunction(authorize, 'dashboard(): authorize, which says who may see the jobs,'),
  });
  return {
    node: (request, response, next) => handleNode(handler, request as never, response as never, next),
    fetch: (request) => handleFetch(handler, request),
  };
}
