import { type Span, SpanStatusCode, type Tracer } from '@opentelemetry/api';
import { type Middleware, TimeoutError } from 'everwhen';

function recordFailure(span: Span, thrown: unknown): void {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  span.recordException(error);
  span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
}

/**
 * A span for each attempt of a job or a task: `scheduler.use(traceAttempts(trace.getTracer('jobs')))`.
 * A scheduled run starts a trace of its own, and a queue task continues its caller's.
 */
export function traceAttempts(tracer: Tracer): Middleware {
  return ({ job, attempt, scheduledAt, signal }, next) => {
    const name = job ? String(job.id ?? 'job') : 'task';
    const attributes = { 'everwhen.attempt': attempt, 'everwhen.scheduled_at': scheduledAt.toISOString() };

    return tracer.startActiveSpan(name, { attributes }, async (span) => {
      // An aborted attempt is over at once, even if its function never returns.
      signal.addEventListener('abort', () => {
        if (signal.reason instanceof TimeoutError) recordFailure(span, signal.reason);
        else span.setAttribute('everwhen.aborted', true);
        span.end();
      });
      try {
        return await next();
      } catch (error) {
        if (!signal.aborted) recordFailure(span, error);
        throw error;
      } finally {
        if (!signal.aborted) span.end();
      }
    });
  };
}
