// A client that keeps to an API's rate limit, and refreshes its token once however many requests need it:
// node examples/api-client.js

import { once } from 'node:events';
import { createServer } from 'node:http';
import { RetryError, scheduler } from 'everwhen';

function createClient(baseUrl) {
  // A little under the server's limit, as requests do not arrive as evenly as they leave.
  const requests = scheduler.queue('api', { concurrency: 4, rate: { limit: 5, per: '300ms' } });
  // A queue of its own: requests that wait for a token hold their places in the other.
  const logins = scheduler.queue('login');
  let token;

  /** Replaces a token that was refused. Callers who ask meanwhile join the login that is under way. */
  function refresh(refused) {
    const login = async ({ signal }) => {
      if (token === refused) token = await (await fetch(`${baseUrl}/token`, { signal })).text();
    };
    return logins.add(login, { key: 'token', onCollision: 'join', timeout: '5s' });
  }

  async function request(path, { signal }) {
    if (!token) await refresh(token);
    const used = token;
    const response = await fetch(baseUrl + path, { signal, headers: { authorization: used } });
    if (response.ok) return response.text();
    if (response.status === 429) throw new RetryError('rate limited', { delay: '1s' });
    if (response.status !== 401) throw new Error(`HTTP ${response.status}`);
    await refresh(used);
    throw new RetryError('token expired', { delay: 0 });
  }

  return {
    get: (path, priority = 0) => requests.add((run) => request(path, run), { priority, timeout: '10s', retry: 3 }),
  };
}

// A stand-in for the API. It takes ten requests in 250 ms, and a token is good for eight.
const seen = { logins: 0, uses: 0, limited: 0, arrivals: [] };
const server = createServer(({ url, headers }, response) => {
  if (url === '/token') {
    seen.uses = 0;
    return response.end(`token-${++seen.logins}`);
  }
  seen.arrivals.push(performance.now());
  if (performance.now() - seen.arrivals.at(-11) < 250) {
    seen.limited++;
    return response.writeHead(429).end();
  }
  const isValid = headers.authorization === `token-${seen.logins}` && seen.uses++ < 8;
  return isValid ? response.end(url) : response.writeHead(401).end();
});
await once(server.listen(0, '127.0.0.1'), 'listening');

const client = createClient(`http://127.0.0.1:${server.address().port}`);
const pages = await Promise.all(Array.from({ length: 14 }, (_, index) => client.get(`/users/${index + 1}`)));
console.log(`${new Set(pages).size} pages, ${seen.logins} logins, ${seen.limited} refused for their rate`);
server.close();
server.closeAllConnections();
