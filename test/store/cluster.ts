import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { expect, vi } from 'vitest';
import { PATIENTLY } from '../node/support.js';

export const steps = (first, step, count) => Array.from({ length: count }, (_, index) => first + index * step);
export const slotsOf = (runs) => runs.map(({ slot }) => slot).sort((a, b) => a - b);

/** Starts replicas on one store, and gathers what they say. */
export function cluster({ onTestFinished }, address) {
  const store = { lease: 2000, poll: 100, ...address };
  const lines = [];
  const said = (event, replica) =>
    lines.filter((line) => line.event === event && (!replica || line.replica === replica));
  const until = (event, count, replica) =>
    vi.waitFor(() => expect(said(event, replica).length).toBeGreaterThanOrEqual(count), PATIENTLY);
  function start(plan, script = 'replica.js') {
    const flags = ['--expose-gc', '--no-warnings', ...(process.env.REPLICA_FLAGS?.split(' ') ?? [])];
    const args = [...flags, `test/store/${script}`, JSON.stringify({ store, ...plan })];
    const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
    onTestFinished(() => void child.kill('SIGKILL'));
    const ended = once(child, 'close').then(([code]) => code);
    const replica = { ended, signal: (name) => child.kill(name), end: (signal) => child.kill(signal) && ended };
    createInterface(child.stdout).on('line', (line) => lines.push({ ...JSON.parse(line), replica }));
    return replica;
  }
  return { start, said, until };
}
