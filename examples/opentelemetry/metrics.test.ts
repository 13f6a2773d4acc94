import { once } from 'node:events';
import { createServer } from 'node:http';
import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import { MeterProvider } from '@opentelemetry/sdk-metrics';
import { Scheduler } from 'everwhen';
import { TestClock } from 'everwhen/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { measureJobs } from './metrics.js';

test('Prometheus gets the runs by outcome, their duration and lateness, and the last success', async () => {
  const exporter = new PrometheusExporter({ preventServerStart: true });
  const server = createServer((request, response) => exporter.getMetricsRequestHandler(request, response));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());

  const clock = new TestClock('2027-01-01T00:00:00Z');
  const logger = { warn: vi.fn(), error: vi.fn() };
  const scheduler = new Scheduler({ clock, logger });
  measureJobs(scheduler, new MeterProvider({ readers: [exporter] }).getMeter('jobs'));
  scheduler.every.minute
    .jitter('3s', '3s')
    .id('sync')
    .do(async ({ job, sleep }) => {
      await sleep('2s');
      if (job.runCount === 3) throw new Error('down');
    });
  await clock.advance('3m30s');

  const text = await (await fetch(`http://127.0.0.1:${server.address().port}/metrics`)).text();
  const value = (pattern: string) => Number(new RegExp(`^everwhen_${pattern}.*} (.+)$`, 'm').exec(text)?.[1]);
  expect([value('runs_total.*"success"'), value('runs_total.*"error"')]).toEqual([2, 1]);
  expect([value('duration_sum'), value('lateness_sum')]).toEqual([6, 9]);
  expect(value('last_success')).toBe(Date.parse('2027-01-01T00:02:05Z') / 1000);
  expect(logger.error).toHaveBeenCalledOnce();
});
