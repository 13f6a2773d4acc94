// Talking to the server.

import { useEffect, useState } from 'preact/hooks';

const TIMEOUT = 15_000;

/** Requests go below the page's own path, which may have been reached without its last slash. */
export const ROOT: string = location.origin + location.pathname.replace(/\/?$/, '/');

/** A request that failed. Its status is 0 if the server gave no answer. */
class ApiError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

async function request<Data>(path: string, method: 'GET' | 'POST'): Promise<Data> {
  const response = await fetch(`${ROOT}api/${path}`, { method, signal: AbortSignal.timeout(TIMEOUT) }).catch(
    () => undefined,
  );
  const body = await response?.json().catch(() => undefined);
  if (response?.ok && body) return body;
  // An answer that is not the dashboard's own comes from a proxy or a login page in front of it.
  throw new ApiError(body?.error ? (response?.status ?? 0) : 0, body?.error ?? 'The server does not answer.');
}

const refreshes = new Set<() => void>();

/** Asks for a change, and then has everything on the page loaded again. */
export async function change(path: string): Promise<void> {
  try {
    await request(path, 'POST');
  } finally {
    for (const refresh of refreshes) refresh();
  }
}

/** The latest answer, and the failure of a later request if there was one. */
export interface Polled<Data> {
  readonly data?: Data;
  readonly error?: ApiError;
}

/** Keeps asking for something while the page is in view. The last answer stays until there is a new one. */
export function usePolled<Data>(path: string, interval = 2000): Polled<Data> {
  const [state, setState] = useState<Polled<Data>>({});
  useEffect(() => {
    let timer: number | undefined;
    let latest = 0;
    const load = async (): Promise<void> => {
      clearTimeout(timer);
      const [own, began] = [++latest, performance.now()];
      const outcome = await request<Data>(path, 'GET').then(
        (data) => ({ data, error: undefined }),
        (error: ApiError) => ({ error }),
      );
      if (own !== latest) return;
      setState((before) => ({ ...before, ...outcome }));
      // A server that is slow to answer is asked less often.
      const wait = outcome.error ? interval : Math.max(interval, 4 * (performance.now() - began));
      timer = setTimeout(() => document.hidden || load(), wait);
    };
    const refresh = (): void => void (document.hidden || load());
    refreshes.add(refresh);
    document.addEventListener('visibilitychange', refresh);
    void load();
    return () => {
      latest++;
      clearTimeout(timer);
      refreshes.delete(refresh);
      document.removeEventListener('visibilitychange', refresh);
    };
  }, [path, interval]);
  return state;
}
