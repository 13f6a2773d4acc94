import type { DateOrder } from '../api/values.js';
import { tidyText } from '../base/validate.js';
import { NO_MODIFIERS, type Spec } from '../schedule/spec.js';
import { looksLikeInstant, parseMoment } from '../time/instant.js';
import { looksLikeCron, parseCron } from './cron/cron.js';
import { onCalendarError } from './cron/on-calendar.js';
import { parsePhrase } from './phrase/phrase.js';
import { locateIn } from './position.js';
import { looksLikeRrule, parseRrule } from './rrule/rrule.js';

function readText(text: string, order: DateOrder | undefined): Spec {
  if (looksLikeInstant(text))
    return { kind: 'at', moment: parseMoment(text, 'When to run'), ifPast: 'throw', modifiers: NO_MODIFIERS };
  if (looksLikeCron(text)) return parseCron(text);
  try {
    return parsePhrase(text, order);
  } catch (error) {
    throw onCalendarError(text) ?? error;
  }
}

/** Reads schedule text of any kind: an ISO 8601 instant, cron, an RRULE or a phrase. */
export function parseText(value: string, order: DateOrder | undefined): Spec {
  if (looksLikeRrule(value)) return parseRrule(value);
  try {
    return readText(tidyText(value, 'Schedule text', 'INVALID_PHRASE'), order);
  } catch (error) {
    throw locateIn(value, error);
  }
}
