import { once } from 'node:events';
import { createServer } from 'node:http';
import { dashboard } from 'everwhen/dashboard';
import { onTestFinished } from 'vitest';

/** A dashboard at /jobs, and a way to call it. The header `access` says what `authorize` answers. */
export function mount(scheduler, authorize = (request) => request.headers.get('access')) {
  const page = dashboard(scheduler, { base: '/jobs', authorize });
  const call = async (path, { access = 'write', headers, ...init } = {}) => {
    const response = await page.fetch(
      new Request(`http://app.test/jobs${path}`, { ...init, headers: { access, ...headers } }),
    );
    const text = await response.text();
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: text.startsWith('{') ? JSON.parse(text) : undefined,
    };
  };
  return {
    page,
    call,
    get: async (path, init) => (await call(path, init)).body,
    post: (path, init) => call(path, { method: 'POST', ...init }),
  };
}

/** Serves a listener on loopback until the test ends. */
export async function serve(listener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => server.close().closeAllConnections();
  onTestFinished(close);
  return { server, close, url: `http://127.0.0.1:${server.address().port}` };
}
