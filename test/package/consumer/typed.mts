import { after, type Job, scheduler } from 'everwhen';

export const soon = after(5);
export const job: Job<number> = soon.milliseconds.do((a: number, b: number) => a + b, 1, 2);
await scheduler.finished();
if (job.lastRun?.result !== 3) throw new Error(`Got ${job.lastRun?.result}.`);
console.log('TypeScript, ESM: ok');
