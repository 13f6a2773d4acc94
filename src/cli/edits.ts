// The commands that change one thing in a store.

import { EverwhenError } from '../base/errors.js';
import { show } from '../base/validate.js';
import type { Backend } from '../store/backend.js';
import { Editor } from '../store/sent/editor.js';
import * as edits from '../store/sent/edits.js';
import { statusOf } from '../store/status.js';
import { type Command, UsageError } from './command.js';
import { STORE_OPTIONS, unknownJob, withStore } from './store.js';
import { oneLine, print } from './terminal.js';

/** `edit` gives what to tell the user. */
function editing(
  what: 'KEY' | 'ID',
  summary: string,
  edit: (backend: Backend, subject: string) => Promise<string>,
): Command {
  return {
    summary,
    usage: `${what} [FILE...]`,
    options: STORE_OPTIONS,
    async run(given) {
      const [subject, ...paths] = given.positionals;
      if (subject === undefined)
        throw new UsageError(`Name the ${what === 'KEY' ? 'key' : 'job'}. everwhen status lists them.`);
      await withStore(given, paths, async (backend) => print(oneLine(await edit(backend, subject))));
    },
  };
}

/** `everwhen resend`. */
export const resend: Command = editing('KEY', 'Run a sent one-shot that has failed again.', async (backend, key) => {
  if (await new Editor(backend).change(key, edits.resend)) return `Sent ${key} again.`;
  throw new EverwhenError('INVALID_ARGUMENT', `The store has no failed run with the key ${show(key)}.`);
});

/** `everwhen unsend`. */
export const unsend: Command = editing(
  'KEY',
  'Take back a sent schedule, or discard a failed run.',
  async (backend, key) => {
    if (await new Editor(backend).change(key, edits.unsend)) return `Took back ${key}.`;
    throw new EverwhenError(
      'INVALID_ARGUMENT',
      `The store has nothing with the key ${show(key)}, or its run has started.`,
    );
  },
);

/** `everwhen forget`. */
export const forget: Command = editing(
  'ID',
  'Remove a job from a store, with all that was sent to it.',
  async (backend, id) => {
    if (!(await statusOf(backend, id, false))) throw await unknownJob(backend, id);
    await new Editor(backend).forget(id);
    return `Forgot ${id}.`;
  },
);
