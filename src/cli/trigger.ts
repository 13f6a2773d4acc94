import { randomUUID } from 'node:crypto';
import { keyOfMessage, messageData, sendsChannel, slotsChannel } from '../durable/format.js';
import { payloadJSON } from '../durable/payload.js';
import { systemClock } from '../time/clock.js';
import { type Command, UsageError } from './command.js';
import { kindOf, STORE_OPTIONS, withStore } from './store.js';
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
    await withStore(given, paths, async (backend, jobs) => {
      const channel = kindOf(job, jobs) === 'durable' ? slotsChannel(job) : sendsChannel(job);
      const [id, now] = [randomUUID(), systemClock.now()];
      await backend.add(channel, id, now, messageData(now, payload));
      print(oneLine(`Asked for a run of ${job}, with the key ${keyOfMessage(job, id)}.`));
    });
  },
};
