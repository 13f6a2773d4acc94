import { EverwhenError } from '../../base/errors.js';
import { show } from '../../base/validate.js';
import type { Awaitable, Backend, Edit, EditOutcome, Keys, Page, StoredItem } from '../backend.js';
import { keyOfItem } from '../format.js';
import { Batcher } from '../worker/batcher.js';
import type { Decision } from './edits.js';

/** So many characters of data weigh as much as an edit, which keeps a batch of large payloads to a few megabytes. */
const CHARACTERS_PER_EDIT = 20_000;

type Items = Edit['expected'];
type Decide<Result> = (found: readonly StoredItem[], now: number) => Decision<Result>;

/** What an editor needs of its scheduler. The command has none. */
interface EditorContext {
  now(): number;
  rest?(): unknown;
  /** A key of the job has been edited or, without an edit, the job has been forgotten. */
  edited?(job: string, edit?: Edit): void;
}

function andThen<Value, Result>(value: Awaitable<Value>, next: (value: Value) => Awaitable<Result>): Awaitable<Result> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** Changes what was sent. Edits that come together are written together, and those of one key keep their order. */
export class Editor {
  private readonly backend: Backend;
  private readonly context: EditorContext;
  /** The store's keys, for one key at a time and through batches. */
  private readonly batched: Keys;
  /** For each key with edits under way, the end of the last. */
  private readonly pending = new Map<string, Promise<unknown>>();
  private isFirstOfTurn = true;

  constructor(backend: Backend, context: EditorContext = Date) {
    const rest = (): unknown => context.rest?.();
    const weigh = ({ put }: Edit): number => 1 + (put?.data.length ?? 0) / CHARACTERS_PER_EDIT;
    const finds = new Batcher<string, StoredItem[]>((keys) => backend.find(keys), rest);
    const writes = new Batcher<Edit, EditOutcome>((edits) => backend.edit(edits), rest, weigh);
    [this.backend, this.context] = [backend, context];
    this.batched = {
      find: ([key]) => finds.add(key as string).then((found) => [found]),
      edit: ([edit]) => writes.add(edit as Edit).then((outcome) => [outcome]),
    };
  }

  /**
   * Makes the edit that `decide` gives for the items of a key. It saves a read to guess that a key is new, and a key that
   * has just been made up needs no check at all.
   */
  async change<Result>(key: string, decide: Decide<Result>, guess?: 'new' | 'made up'): Promise<Result> {
    const { backend, pending } = this;
    const [before, { transaction }] = [pending.get(key), backend];
    if (transaction && before) {
      const message = `An earlier call for the key ${show(key)} is under way. Await it before you begin a transaction.`;
      throw new EverwhenError('INVALID_ARGUMENT', message);
    }
    // The application may open a transaction before the next batch and await this call in it, so a lone call goes now.
    const isAlone = backend.isShared && this.isFirstOfTurn && !before;
    if (isAlone) void Promise.resolve().then(() => Object.assign(this, { isFirstOfTurn: true }));
    this.isFirstOfTurn &&= !isAlone;
    const keys = transaction ?? (isAlone ? backend : this.batched);
    const work = (): Awaitable<Result> =>
      guess
        ? this.write(keys, key, decide, guess === 'new' ? [] : undefined, false)
        : andThen(keys.find([key]), ([found]) => this.write(keys, key, decide, found, true));
    const result = before ? before.then(work) : work();
    if (!(result instanceof Promise)) return result;
    const leave = (): boolean => pending.get(key) === over && pending.delete(key);
    const over = result.then(leave, leave);
    pending.set(key, over);
    return result;
  }

  /** An edit of the store's own. It begins with a guess, as a read could see another edit of the key half made. */
  async tidy<Result>(key: string, decide: Decide<Result>): Promise<Result> {
    return this.write(this.backend, key, decide, [], false);
  }

  /** Removes all that is stored of a job. What another process holds just now is marked, and goes when that lets go. */
  async forget(job: string): Promise<void> {
    const { backend } = this;
    await Promise.all(this.pending.values());
    const forgotten = String(Number((await backend.readJobs([job]))[0]?.notes.forgotten || 0) + 1);
    const remove: Decide<true> = (found) => ({ remove: found.filter((item) => item.job === job), result: true });
    await backend.clear(job);
    for (let page: Page | undefined = await backend.list(job); page; page = await page.next?.())
      await Promise.all(page.items.map(({ id }) => this.change(keyOfItem(job, id), remove)));
    await backend.writeJobs([{ job, notes: { schedule: '', doubt: '', paused: '', kind: '', uptime: '', forgotten } }]);
    this.context.edited?.(job);
  }

  /** Writes what follows from the expected items, and decides again if the store has others. */
  private write<T>(keys: Keys, key: string, decide: Decide<T>, expected: Items, isRead: boolean): Awaitable<T> {
    const { result, put, remove = [] } = decide(expected ?? [], this.context.now());
    if (isRead && !put && remove.length === 0) return result;
    const edit = { key, expected, put, remove };
    return andThen(keys.edit([edit]), ([outcome = 'again']) => {
      if (outcome === 'again') return this.write(keys, key, decide, expected, false);
      if (outcome !== 'done') return this.write(keys, key, decide, outcome, true);
      for (const { job } of put ? [put, ...remove] : remove) this.context.edited?.(job, edit);
      return result;
    });
  }
}
