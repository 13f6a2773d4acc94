// From a request to a reply, whichever kind of server it came through. All the guards are here.

import type { EverwhenError } from '../base/errors.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { History } from './history.js';
import { liveJobsOf, logFailure, stateOf } from './inside.js';
import type { Sources } from './jobs.js';
import { JobKeys } from './keys.js';
import { Pace } from './pace.js';
import { HttpError } from './query.js';
import { ROUTES } from './routes.js';
import { Stored } from './stored.js';

/** The page with its script and style, and the policy that allows just those, as JSON. The build puts it here. */
declare const DASHBOARD_PAGE: string;

/** No request needs a body, so one of more bytes than this is refused. */
export const MAX_BODY = 1024;
const FORM_TYPES = /^\s*(application\/x-www-form-urlencoded|multipart\/form-data|text\/plain)/i;
const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': `default-src 'none'; frame-ancestors 'none'`,
  'cross-origin-resource-policy': 'same-origin',
  // With a stricter policy, browsers would hide the page's origin from its own requests.
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

/** A request, as each kind of server can describe it. */
export interface Incoming {
  /** The server's own object, for `authorize`. */
  readonly original: unknown;
  readonly method: string;
  /** The path and the query. */
  readonly target: string;
  header(name: string): string | undefined;
  /** Whether a body of unknown length is within `MAX_BODY`. It is read no further than that. */
  bodyFits(): Promise<boolean>;
}

/** What to send. */
export interface Reply {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

/** What a handler is made with. */
export interface Settings extends Pick<Sources, 'signIn' | 'purposeOf'> {
  /** Without a slash at its end. */
  readonly base: string;
  authorize(request: unknown): unknown;
}

/** A reply in JSON. */
export function jsonReply(status: number, body: unknown, headers?: Reply['headers']): Reply {
  return {
    status,
    headers: { ...HEADERS, 'content-type': 'application/json; charset=utf-8', ...headers },
    body: JSON.stringify(body),
  };
}

/** Browsers say where a request comes from, and a page cannot change that. Other programs say nothing, and are let in. */
function isFromOwnPage(request: Incoming): boolean {
  const [site, origin] = [request.header('sec-fetch-site'), request.header('origin')];
  // Old browsers say nothing when they send a form, but the page itself never sends one.
  if (FORM_TYPES.test(request.header('content-type') ?? '')) return false;
  if (site !== undefined) return site === 'same-origin';
  return (
    origin === undefined || origin.replace(/^https?:\/\//, '').toLowerCase() === request.header('host')?.toLowerCase()
  );
}

async function checkChange(request: Incoming, mayWrite: boolean): Promise<void> {
  if (!mayWrite) throw new HttpError(403, 'You may look, but not make changes.');
  if (!isFromOwnPage(request))
    throw new HttpError(403, `A change cannot come from a form, or from another site's page.`);
  const length = request.header('content-length');
  if (!(length === undefined ? await request.bodyFits() : Number(length) <= MAX_BODY))
    throw new HttpError(413, 'The request needs no body, and this one is too large.');
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw new HttpError(400, 'The path is not properly encoded.');
  }
}

/** Answers the requests below a base. */
export class Handler {
  private readonly settings: Settings;
  private readonly sources: Sources;

  constructor(scheduler: Scheduler, settings: Settings) {
    const { signIn, purposeOf } = settings;
    const keys = new JobKeys(scheduler);
    this.settings = settings;
    this.sources = {
      scheduler,
      jobs: liveJobsOf(scheduler),
      keys,
      history: new History(scheduler, keys),
      stored: new Stored(scheduler),
      signIn,
      purposeOf,
    };
  }

  /** Whether connections should be closed, so that an open page does not keep a server from closing. */
  get isStopped(): boolean {
    return stateOf(this.sources.scheduler) === 'stopped';
  }

  /** Whether a request is for the dashboard. */
  covers(target: string): boolean {
    const { base } = this.settings;
    return target.startsWith(base) && /^($|[/?])/.test(target.slice(base.length));
  }

  /** Never rejects. */
  async reply(request: Incoming): Promise<Reply> {
    try {
      if (!this.covers(request.target)) throw new HttpError(404, 'There is nothing here.');
      const access = await this.accessOf(request);
      if (access !== 'read' && access !== 'write') throw new HttpError(403, 'You may not see this.');
      return await this.route(request, access === 'write');
    } catch (error) {
      if (error instanceof HttpError) return jsonReply(error.status, { error: error.message });
      const code = (error as Partial<EverwhenError> | undefined)?.code;
      if (code === 'STORE_UNAVAILABLE' || code === 'STORE_REFUSED')
        return jsonReply(503, { error: 'The store cannot be used just now.' });
      logFailure(this.sources.scheduler, 'The dashboard could not answer a request.', error);
      return jsonReply(500, { error: `Something went wrong. The application's log has the details.` });
    }
  }

  private async accessOf({ original }: Incoming): Promise<unknown> {
    const { authorize } = this.settings;
    try {
      return await authorize(original);
    } catch {
      // Throwing is a common way to say no, and the error may hold the credentials, so it is not logged.
      return false;
    }
  }

  private async route(request: Incoming, mayWrite: boolean): Promise<Reply> {
    const [, path = '', search] = /^\/?([^?]*)(.*)$/s.exec(request.target.slice(this.settings.base.length)) ?? [];
    const method = request.method === 'HEAD' ? 'GET' : request.method;
    if (path === '' && method === 'GET') {
      const { html, policy }: { html: string; policy: string } = JSON.parse(DASHBOARD_PAGE);
      return {
        status: 200,
        headers: { ...HEADERS, 'content-type': 'text/html; charset=utf-8', 'content-security-policy': policy },
        body: html,
      };
    }
    const [, key] = /^api\/jobs\/([^/]+)/.exec(path) ?? [];
    const pattern = key === undefined ? path : `api/jobs/*${path.slice('api/jobs/'.length + key.length)}`;
    const [routeMethod, , answer] = ROUTES.find((route) => route[1] === pattern) ?? [];
    if (!routeMethod || !answer) throw new HttpError(404, 'There is nothing here.');
    if (method !== routeMethod) return jsonReply(405, { error: `Use ${routeMethod}.` }, { allow: routeMethod });
    if (method === 'POST') await checkChange(request, mayWrite);
    const apiRequest = { query: new URLSearchParams(search), pace: new Pace(), mayWrite };
    const { status, body } = await answer(this.sources, apiRequest, decoded(key ?? ''));
    await apiRequest.pace.rest();
    return jsonReply(status, body);
  }
}
