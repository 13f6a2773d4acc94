export type { Clock, TimerOptions } from './api/clock.js';
export type {
  CountdownJob,
  Handler,
  Job,
  JobEvents,
  JobId,
  JobJSON,
  JobPolicies,
  JobState,
  Logger,
  Middleware,
  Run,
  RunPolicies,
  RunRecord,
  SchedulerEvents,
  TaggedJobs,
  TimedInterval,
} from './api/job.js';
export type {
  BatchOptions,
  Collision,
  Queue,
  QueueJSON,
  QueueOptions,
  Rate,
  TaskInfo,
  TaskOptions,
  TaskRun,
} from './api/queue.js';
export type { Attempt, RetryOptions } from './api/run.js';
export type {
  Calendar,
  Countdown,
  CronOptions,
  DayOfMonth,
  Each,
  Every,
  Interval,
  IntervalUnits,
  IntervalWords,
  OneShot,
  RecurringSchedule,
  Schedule,
  WithUnits,
} from './api/schedule.js';
export type {
  Health,
  HealthProblem,
  Registration,
  SchedulerJSON,
  SchedulerOptions,
  StopOptions,
} from './api/scheduler.js';
export type { Sent, SentFilter, Store } from './api/store.js';
export {
  type DstOptions,
  type Duration,
  type Holiday,
  type Instant,
  type Location,
  type Month,
  SKIP,
  type TimeOfDay,
  type Weekday,
} from './api/values.js';
export type { When } from './api/when.js';
export { type ErrorCode, EverwhenError, QueueFullError, TimeoutError } from './base/errors.js';
export { type ScheduledDecorator, scheduled } from './builder/decorators.js';
export { RetryError } from './run/retry-policy.js';
export { retry, timeout } from './run/standalone.js';
export { after, at, countdown, cron, each, every, schedule, scheduler } from './scheduler/default.js';
export { Scheduler } from './scheduler/scheduler.js';
export type { Validation } from './scheduler/validate.js';
