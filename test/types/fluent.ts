// Compiled by types.test.ts and never run. A line after @ts-expect-error must not compile.

import { Temporal } from '@js-temporal/polyfill';
import {
  after,
  at,
  countdown,
  each,
  every,
  type Job,
  type Run,
  retry,
  type Schedule,
  SKIP,
  schedule,
  scheduled,
  scheduler,
} from 'everwhen';
import { DateTime, Duration } from 'luxon';
import { expectTypeOf } from 'vitest';

const noop = () => {};
declare function purge(force?: boolean): void;
declare function send(kind: 'daily' | 'weekly', to: string[]): Promise<number>;

// Only steps that make sense are offered.
// @ts-expect-error
every(5).do(noop);
// @ts-expect-error
each.second.at(1);
// @ts-expect-error
every(5).seconds.at(1);
// @ts-expect-error
each.hour.at('9:00');
// @ts-expect-error
each.minute.at(1, 2);
// @ts-expect-error
each.month.do(noop);
// @ts-expect-error
each.day.aligned();
// @ts-expect-error
at('9:00').times(2);
// @ts-expect-error
after(5).retry(1).seconds;
// @ts-expect-error
after('5s').seconds;
// @ts-expect-error
every.second.do(noop).reset();
// @ts-expect-error
each.day.misfire('skip', { max: 3 });
// @ts-expect-error
schedule(every(5));
// @ts-expect-error
scheduler.on('done', noop);
countdown(5).minutes.tag('hall').do(noop).reset('1m').stop();
scheduler.schedule(countdown('5m')).do(noop).reset();
every(2)
  .days.retry(1)
  .at('9:00')
  .aligned()
  .boundary((slot) => (slot.getDay() ? slot : SKIP));

// Arguments are checked either way, and `run` never lands in an optional parameter.
// @ts-expect-error
each.day.do(purge);
// @ts-expect-error
each.day.do(send, 'monthly', []);
// @ts-expect-error
each.day.do(send, 'daily');
// @ts-expect-error
each.day.do(noop, 1);
each.day.do(purge, true);
each.day.do(purge, undefined);
const sending = each.day.do(send, 'daily', ['ops']);
expectTypeOf(sending.lastRun?.result).toEqualTypeOf<number | undefined>();
each.day.do((run) => expectTypeOf(run).toEqualTypeOf<Run>());
sending.runNow();
sending.runNow('weekly', []);
// @ts-expect-error
sending.runNow('monthly', []);
sending.reschedule(sending.schedule.at('10:00').latest('22:00'));
sending.on('success', ({ result }) => expectTypeOf(result).toEqualTypeOf<number>());

scheduler.define('plain', ({ signal }) => signal.aborted).runNow();
scheduler.define('send', send).runNow('daily', []);
scheduler.define('purge', purge).runNow(true);
// @ts-expect-error
scheduler.define('purge', purge).runNow();
// @ts-expect-error
scheduler.define('send', send).reschedule(each.day);
scheduler.define('send', send).reschedule(null);

export const jobs: Job[] = [sending, countdown(1).do(noop), scheduler.define('send', send)];
export const schedules: Schedule[] = [after(5), every.hour, each.day.at(9), schedule([each.day, new Date()])];
expectTypeOf(retry(async () => 'text')).toEqualTypeOf<Promise<string>>();

// Queues keep the types of results, meta and keys.
const queue = scheduler.queue('typed', { compare: (a: { rank: number }, b) => a.rank - b.rank });
expectTypeOf(queue.add(async () => 1, { meta: { rank: 1 } })).toEqualTypeOf<Promise<number>>();
// @ts-expect-error
queue.add(noop, { meta: 'first' });
// @ts-expect-error
queue.add(purge);
expectTypeOf(queue.batch([() => 1, async (count: number) => `${count}`])).toEqualTypeOf<
  Promise<[PromiseSettledResult<number>, PromiseSettledResult<string>]>
>();
each.day.via(queue).priority(1).via('typed').do(noop);

// Foreign values fit by shape.
at(DateTime.now()).offset(Duration.fromMillis(1)).offset(Temporal.Duration.from('PT1S'));
each.day.from(Temporal.Now.instant()).until(Temporal.Now.plainDateISO());

export class Service {
  interval = '5m';

  @scheduled(each.day)
  static sweep() {}

  @scheduled({ resolve: (service: Service) => every(service.interval) })
  async poll({ signal }: Run) {
    return signal;
  }

  // @ts-expect-error
  @scheduled(each.day)
  purge(force = false) {
    return force;
  }
}

// A typed queue passes for a plain one.
export const plainQueue: import('everwhen').Queue = scheduler.queue<{ size: number }, number>('typed');

scheduler.after(0).retry(1).restart('5s');
// @ts-expect-error Only a one-shot restarts.
scheduler.every(5).seconds.restart();

const digest = scheduler.define('digest', ({ payload }: Run<{ user: number }>) => payload.user);
expectTypeOf(each.day.id('ada').send(digest, { user: 1 })).toEqualTypeOf<Promise<string>>();
// @ts-expect-error
each.day.send(digest, { user: 'ada' });
// @ts-expect-error
after('1h').send(digest);
after('1h').send('digest', 'anything');
after('1h').send(scheduler.define('plain', noop));
for await (const { nextRun } of scheduler.sent({ job: digest, state: 'failed' })) nextRun?.getTime();
// @ts-expect-error
scheduler.sent({ state: 'done' });
