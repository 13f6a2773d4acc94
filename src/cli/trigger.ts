import { randomUUID } from 'node:crypto';
import { EverwhenError } from '../base/errors.js';
import { show } from '../base/validate.js';
import { keyOfItem } from '../store/format.js';
import { Editor } from '../store/sent/editor.js';
import { add } from '../store/sent/edits.js';
import { payloadJSON } from '../store/sent/payload.js';
import { statusOf } from '../store/status.js';
import { type Command, UsageError } from './command.js';
import { STORE_OPTIONS, unknownJob, withStore } from './store.js';
import { oneLine, print } from './terminal.js';

/** `everwhen trigger`. */
export const trigger: Command = {
  summary: 'Ask, through the store, for one run of a job.',
  usage: 'ID [FILE...]',
  options: { ...STORE_OPTIONS, payload: { value: 'JSON', help: 'What the run gets as run.payload.' } },
  async run(given) {
    const [job, ...paths] = given.positionals;
    if (job === undefined) throw new UsageError('Name the job to run.');
    const payload = given.read('payload', (text) => payloadJSON(JSON.parse(text)));
    await withStore(given, paths, async (backend) => {
      const { state = 'undeclared' } = (await statusOf(backend, job, false)) ?? {};
      if (state === 'undeclared') throw await unknownJob(backend, job);
      if (state === 'finished') {
        throw new EverwhenError('JOB_ENDED', `The job ${show(job)} has finished, so no process would take the run.`);
      }
      const id = randomUUID();
      const send = { key: keyOfItem(job, id), job, envelope: { at: Date.now() }, payload };
      await new Editor(backend).change(send.key, () => add(send, id), 'made up');
      print(oneLine(`Asked for a run of ${job}, with the key ${send.key}.`));
    });
  },
};
