// For `node --import`: gives BullMQ 5 to whatever imports BullMQ.

import { register } from 'node:module';

const hook = `export const resolve = (name, context, next) => next(name === 'bullmq' ? 'bullmq-5' : name, context);`;
register(`data:text/javascript,${encodeURIComponent(hook)}`);
