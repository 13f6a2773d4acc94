import type { IQueueBackend, Queue } from 'bullmq';

/** BullMQ's queue, on whichever back end. */
export type AnyQueue = Queue<string, void, string, string, void, string, IQueueBackend>;
