import { type Job, retry, type Scheduler, timeout } from 'everwhen';

/**
 * Tells a monitor such as healthchecks.io when a job starts, succeeds and fails. The monitor raises the alarm if it
 * hears nothing, which also covers a process that has died. Gives a function that waits for the pings under way.
 */
export function heartbeat(scheduler: Scheduler, job: Job, url: string): () => Promise<void> {
  let pings = Promise.resolve();

  async function post(path: string, body: string | undefined, signal: AbortSignal): Promise<void> {
    const response = await fetch(url + path, { method: 'POST', body, signal });
    await response.body?.cancel();
    if (!response.ok) throw new Error(`The monitor answered ${response.status}.`);
  }

  // The pings go out in order, and the job neither waits for them nor fails with them.
  function ping(path: string, body?: string): void {
    pings = pings
      .then(() => retry(() => timeout(({ signal }) => post(path, body, signal), '10s'), { retries: 2, delay: 200 }))
      // The URL is a secret, and an error of fetch may quote it.
      .catch(() => console.warn(`The heartbeat of ${job.id} could not be sent.`));
  }

  job.on('start', () => ping('/start'));
  job.on('success', () => ping(''));
  job.on('abort', () => ping('/fail', 'The run was aborted.'));
  // A passive listener leaves the failure to the logger too. An error without a key is not that of a run.
  scheduler.on('error', (event) => event.job === job && event.key && ping('/fail', String(event.error)), {
    passive: true,
  });
  return () => pings;
}
