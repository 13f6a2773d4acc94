// One line for each thing that happens.

import type { Job, Logger } from '../api/job.js';
import { isObject, messageOf } from '../base/validate.js';
import { nameOf } from '../job/name.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { counted } from '../text/describe/english.js';
import { formatDuration } from '../time/duration.js';
import type { Zone } from '../time/zone.js';
import { instantText, secondText } from './dates.js';
import { jsonOf, oneLine, paint, print, type Style, withoutPrefix } from './terminal.js';

const STYLES = {
  ready: 'bold',
  listen: 'bold',
  reload: 'bold',
  stop: 'bold',
  scheduled: 'cyan',
  start: 'cyan',
  output: 'dim',
  success: 'green',
  retry: 'yellow',
  abort: 'yellow',
  skip: 'yellow',
  warning: 'yellow',
  error: 'red',
  finish: 'dim',
} satisfies Record<string, Style>;

const MAX_UNREAD = 4 * 2 ** 20;
const EVENT_WIDTH = Math.max(...Object.keys(STYLES).map((event) => event.length));

function errorJSON(error: unknown): object {
  const { name, code, stack } = isObject(error) ? error : ({} as Record<string, unknown>);
  const texts = Object.entries({ name, code, stack }).filter(([, value]) => typeof value === 'string');
  return { message: messageOf(error), ...Object.fromEntries(texts) };
}

/** The log of `everwhen run`, as text or as JSON lines. */
export class Log implements Logger {
  private readonly zone: Zone;
  private readonly isJSON: boolean;
  private dropped = 0;

  constructor(zone: Zone, isJSON: boolean) {
    this.zone = zone;
    this.isJSON = isJSON;
  }

  /** People get the message, and programs the details too. */
  write(event: keyof typeof STYLES, job: string | undefined, message: string, details: object = {}): void {
    const now = Date.now();
    if (this.isJSON) print(jsonOf({ time: new Date(now), event, job, message, ...details }));
    else {
      const time = paint('dim', secondText(now, this.zone));
      const text = oneLine([job, message].filter(Boolean).join(': '));
      print(`${time} ${paint(STYLES[event], event.padEnd(EVENT_WIDTH))} ${text}`);
    }
  }

  /** Logs a line of a program or thread, unless the log's reader has fallen far behind. */
  output(job: string, line: string, stream: string): void {
    if (process.stdout.writableLength < MAX_UNREAD) this.write('output', job, line, { stream });
    else if (this.dropped++ === 0) {
      process.stdout.once('drain', () => {
        this.warn(`${counted(this.dropped, 'line')} of output were dropped, as the log is read too slowly.`);
        this.dropped = 0;
      });
    }
  }

  warn(message: string, ...causes: unknown[]): void {
    this.report('warning', message, causes);
  }

  error(message: string, ...causes: unknown[]): void {
    this.report('error', message, causes);
  }

  /** Logs a failure that belongs to no run, though a job may have caused it. */
  stray(job: Job | undefined, message: string, error: unknown): void {
    this.write('error', job && nameOf(job), `${message} ${messageOf(error)}`, { error: errorJSON(error) });
  }

  /** Says when a job is to run, and what its file says that it is for. */
  announce(job: Job, purpose: string | undefined): void {
    const description = job.schedule.describe();
    const { nextRun = null } = job;
    const next = nextRun ? `; next ${instantText(nextRun.getTime(), this.zone)}` : '';
    this.write('scheduled', nameOf(job), description + next + (purpose ? ` (${purpose})` : ''), {
      description,
      nextRun,
      purpose,
    });
  }

  /** Logs the events of all jobs. */
  follow(scheduler: Scheduler): void {
    const took = (duration: number): string => formatDuration(Math.round(duration));
    scheduler
      .on('start', ({ job, ...run }) => this.write('start', nameOf(job), '', run))
      .on('success', ({ job, result, ...run }) => this.write('success', nameOf(job), `took ${took(run.duration)}`, run))
      .on('error', ({ job, error, ...run }) =>
        this.write('error', nameOf(job), messageOf(error), { error: errorJSON(error), ...run }),
      )
      .on('retry', ({ job, error, ...run }) => {
        const message = `attempt ${run.attempt} failed, again in ${took(run.delay)}: ${messageOf(error)}`;
        this.write('retry', nameOf(job), message, { error: errorJSON(error), ...run });
      })
      .on('abort', ({ job, reason, ...run }) => {
        const message = `aborted after ${took(run.duration)}: ${messageOf(reason)}`;
        this.write('abort', nameOf(job), message, { reason: messageOf(reason), ...run });
      })
      .on('skip', ({ job, reason, scheduledAt }) => this.write('skip', nameOf(job), reason, { reason, scheduledAt }))
      .on('finish', ({ job }) => this.write('finish', nameOf(job), job.state === 'cancelled' ? 'cancelled' : ''));
  }

  private report(event: 'warning' | 'error', message: string, causes: readonly unknown[]): void {
    const text = [withoutPrefix(message), ...causes.map(messageOf)].join(' ');
    this.write(event, undefined, text, causes.length > 0 ? { error: errorJSON(causes[0]) } : {});
  }
}
