type Send<Input, Output> = (inputs: Input[]) => Promise<readonly Output[]> | readonly Output[];
type Entry<In, Out> = readonly [input: In, resolve: (output: Out) => void, reject: (error: unknown) => void];

/** How many inputs a batch has at most, unless they weigh more than 1. */
export const BATCH = 200;

/** Makes one call for all that is asked in the same turn, or while the last call was under way. */
export class Batcher<Input, Output> {
  /** Resolves once the inputs that have been added so far have been answered, or have failed. */
  caughtUp: Promise<unknown> = Promise.resolve();
  readonly waiting = new Set<Entry<Input, Output>>();
  private readonly drain: () => Promise<void>;
  private draining: Promise<void> | undefined = undefined;

  /** `rest` lets the event loop have a turn between full batches. SQLite answers at once, and would block it. */
  constructor(send: Send<Input, Output>, rest?: () => unknown, weigh: (input: Input) => number = () => 1) {
    const { waiting } = this;
    this.drain = async () => {
      while (waiting.size > 0) {
        const batch: Entry<Input, Output>[] = [];
        let weight = 0;
        for (const entry of waiting) {
          if (weight >= BATCH) break;
          weight += weigh(entry[0]);
          batch.push(entry);
          waiting.delete(entry);
        }
        const isFull = waiting.size > 0;
        try {
          const outputs = await send(batch.map(([input]) => input));
          for (const [index, [, resolve]] of batch.entries()) resolve(outputs[index] as Output);
        } catch (error) {
          // Those behind a full batch fail with it, or each batch would wait for a silent store in turn.
          for (const [, , reject] of isFull ? [...batch, ...waiting] : batch) reject(error);
          if (isFull) waiting.clear();
        }
        if (isFull) await rest?.();
      }
      this.draining = undefined;
    };
  }

  /** Resolves with the input's own output, or rejects if its batch fails. */
  add(input: Input): Promise<Output> {
    const output = new Promise<Output>((resolve, reject) => this.waiting.add([input, resolve, reject]));
    this.caughtUp = output.catch(() => {});
    this.draining ??= Promise.resolve().then(this.drain);
    return output;
  }
}
