import { EventEmitter } from 'eventemitter3';
import { EVENT_HABITS } from '../base/habits.js';
import { type Callable, checkChoice, checkFunction, isThenable } from '../base/validate.js';

/** The events of a job. */
export const JOB_EVENTS = ['start', 'success', 'error', 'retry', 'abort', 'skip', 'finish'] as const;

/** The name of a job's event. */
export type JobEventName = (typeof JOB_EVENTS)[number];

/** Told of a listener that threw or rejected. */
export type ListenerFailed = (error: unknown) => void;

interface Registered {
  readonly original: Callable;
  readonly once: boolean;
  /** Whether it only watches, so that a failure still goes to the logger. */
  readonly isPassive: boolean;
}

/** A set of listeners, none of which can keep the others from being called. */
export class Listeners {
  private readonly emitter = new EventEmitter();
  private readonly originals = new WeakMap<object, Registered>();
  private readonly names: readonly string[];
  /** Every run asks `has` twice, and this is far quicker than looking the event up. */
  private wasUsed = false;

  constructor(names: readonly string[] = JOB_EVENTS) {
    this.names = names;
  }

  get isEmpty(): boolean {
    return this.emitter.eventNames().length === 0;
  }

  /** Whether anything listens to the event. */
  has(event: string): boolean {
    return this.wasUsed && this.emitter.listenerCount(event) > 0;
  }

  /** Whether a listener that is not passive listens to the event. */
  handles(event: string): boolean {
    return this.emitter.listeners(event).some((guarded) => !this.originals.get(guarded)?.isPassive);
  }

  add(event: unknown, listener: unknown, once: boolean, isPassive = false): void {
    const name = checkChoice(event, 'The event', this.names, EVENT_HABITS);
    const original = checkFunction(listener, 'The listener');
    const guarded = (payload: unknown, failed: ListenerFailed): void => {
      try {
        const result = original(payload);
        if (isThenable(result)) result.then(undefined, failed);
      } catch (error) {
        failed(error);
      }
    };
    this.wasUsed = true;
    this.originals.set(guarded, { original, once, isPassive });
    this.emitter[once ? 'once' : 'on'](name, guarded);
  }

  remove(event: unknown, listener: unknown): void {
    const name = checkChoice(event, 'The event', this.names, EVENT_HABITS);
    const original = checkFunction(listener, 'The listener');
    for (const guarded of this.emitter.listeners(name)) {
      if (this.originals.get(guarded)?.original === original) this.emitter.off(name, guarded);
    }
  }

  /** Gives a function that puts back the listeners of this moment, and no others. */
  checkpoint(): () => void {
    const saved = this.names.flatMap((name) =>
      this.emitter.listeners(name).map((each) => ({ name, ...this.originals.get(each) })),
    );
    return () => {
      this.emitter.removeAllListeners();
      for (const { name, original, once, isPassive } of saved) this.add(name, original, once === true, isPassive);
    };
  }

  emit(event: string, payload: unknown, failed: ListenerFailed): void {
    this.emitter.emit(event, payload, failed);
  }
}
