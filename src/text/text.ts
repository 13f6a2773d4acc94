import type { DateOrder } from '../api/values.js';
import { tidyText } from '../base/validate.js';
import { NO_MODIFIERS, type Spec } from '../schedule/spec.js';
import { looksLikeInstant, parseMoment } from '../time/instant.js';
import { looksLikeCron, parseCron } from './cron/cron.js';
import { parsePhrase } from './phrase/phrase.js';
import { locateIn } from './position.js';

function readText(text: string, order: DateOrder | undefined): Spec {
  if (looksLikeInstant(text))
    return { kind: 'at', moment: parseMoment(text, 'When to run'), ifPast: 'throw', modifiers: NO_MODIFIERS };
  return looksLikeCron(text) ? parseCron(text) : parsePhrase(text, order);
}

/** Reads schedule text of any kind: an ISO 8601 instant, cron, or a phrase. */
export function parseText(value: string, order: DateOrder | undefined): Spec {
  try {
    return readText(tidyText(value, 'Schedule text', 'INVALID_PHRASE'), order);
  } catch (error) {
    throw locateIn(value, error);
  }
}
