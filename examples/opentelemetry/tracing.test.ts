import { SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { Scheduler } from 'everwhen';
import { TestClock } from 'everwhen/testing';
import { beforeEach, expect, test, vi } from 'vitest';
import { traceAttempts } from './tracing.js';

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
const tracer = trace.getTracer('jobs');

beforeEach(() => exporter.reset());

function setup() {
  const clock = new TestClock('2027-01-01T00:00:00Z');
  return { clock, scheduler: new Scheduler({ clock, zone: 'UTC' }).use(traceAttempts(tracer)) };
}

/** Each finished span as `parent > child`, or its name alone if it is a root. */
function lineage(): string[] {
  const spans = exporter.getFinishedSpans();
  const names = new Map(spans.map((span) => [span.spanContext().spanId, span.name]));
  return spans.map(({ name, parentSpanContext: parent }) => (parent ? `${names.get(parent.spanId)} > ${name}` : name));
}

function inSpan(name: string, work: () => unknown): Promise<void> {
  return tracer.startActiveSpan(name, async (span) => {
    await work();
    span.end();
  });
}

test('each attempt has a span, and a failed one records its error', async () => {
  const { clock, scheduler } = setup();
  const send = vi.fn().mockRejectedValueOnce(new Error('down')).mockResolvedValue('sent');
  const job = scheduler.each.day.at('9:00').id('report').retry(1).do(send);
  await clock.advance('10h');

  expect(job.lastRun?.result).toBe('sent');
  expect(lineage()).toEqual(['report', 'report']);
  expect(exporter.getFinishedSpans()).toMatchObject([
    {
      attributes: { 'everwhen.attempt': 1, 'everwhen.scheduled_at': '2027-01-01T09:00:00.000Z' },
      status: { code: SpanStatusCode.ERROR, message: 'down' },
      events: [{ name: 'exception', attributes: { 'exception.message': 'down' } }],
    },
    {
      attributes: { 'everwhen.attempt': 2, 'everwhen.scheduled_at': '2027-01-01T09:00:00.000Z' },
      status: { code: SpanStatusCode.UNSET },
      events: [],
    },
  ]);
});

test('a function that hangs still ends its span: failed at a timeout, and not at a cancel', async () => {
  const { clock, scheduler } = setup();
  const hang = () => new Promise(() => {});
  const onError = vi.fn();
  scheduler.after('1s').id('slow').timeout('5s').do(hang).on('error', onError);
  const unwanted = scheduler.after('1s').id('unwanted').do(hang);
  await clock.advance('1m');
  unwanted.cancel();

  expect(onError).toHaveBeenCalledOnce();
  expect(exporter.getFinishedSpans()).toMatchObject([
    { name: 'slow', status: { code: SpanStatusCode.ERROR, message: 'Timed out after 5s.' } },
    { name: 'unwanted', status: { code: SpanStatusCode.UNSET }, attributes: { 'everwhen.aborted': true } },
  ]);
});

test('jobs that run side by side each keep their own children', async () => {
  const { clock, scheduler } = setup();
  for (const id of ['orders', 'users']) {
    scheduler
      .after('1s')
      .id(id)
      .do(async ({ sleep }) => {
        await sleep('1s');
        await inSpan(`load ${id}`, () => sleep('1s'));
      });
  }
  await clock.advance('1m');
  expect(lineage().sort()).toEqual(['orders', 'orders > load orders', 'users', 'users > load users']);
});

// On the real clock, because it is a native timer that would carry a span from one to the next.
test('a job is no child of the request or the job that scheduled it', async () => {
  const scheduler = new Scheduler().use(traceAttempts(tracer));
  const followUp = () => void scheduler.after(5).id('second').do(vi.fn());
  await inSpan('request', () => scheduler.after(5).id('first').do(followUp));
  await scheduler.finished();
  expect(lineage()).toEqual(['request', 'first', 'second']);
});

test('a task is a child of its caller, also after waiting behind another and in a retry', async () => {
  const scheduler = new Scheduler({ concurrency: 1 }).use(traceAttempts(tracer));
  const failOnce = () => vi.fn().mockRejectedValueOnce(new Error('down'));
  const request = (name: string) => inSpan(name, () => scheduler.enqueue(failOnce(), { retry: { delay: 5 } }));
  await Promise.all(['A', 'B'].map(request));
  expect(lineage().sort()).toEqual(['A', 'A > task', 'A > task', 'B', 'B > task', 'B > task']);
});
