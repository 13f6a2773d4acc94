import { EverwhenError } from '../base/errors.js';
import { invalid } from '../base/validate.js';
import { FIRST_INSTANT } from '../time/civil.js';
import { instantIn, parseMoment } from '../time/instant.js';
import type { PartContext } from './context.js';
import { IteratorSource, isAsync, isSingleUse } from './iterator-source.js';
import { askAbout } from './search.js';
import type { SlotFunction, Source } from './spec.js';
import { listed, NEVER, type Timeline } from './timeline.js';

const RESULT = 'schedule(): the result of the function';

/** The slots that a user's function gives. Only a look back asks it about times before the schedule began. */
export function functionSlots(fn: SlotFunction, { zone, anchor, lead, horizon }: PartContext): Timeline {
  const begins = horizon === undefined ? anchor.at + Math.min(anchor.drift, 0) - lead : FIRST_INSTANT - 1;
  // The latest answer is kept, so that the function is not asked the same twice in a row.
  let asked = NEVER;
  let answer = NEVER;
  return (start) => {
    const after = Math.max(start, begins);
    if (after >= asked && after < answer) return answer;
    const result = askAbout(after, fn);
    const slot = result == null ? NEVER : instantIn(parseMoment(result, RESULT, 'an instant or null'), zone);
    if (slot <= after) {
      throw invalid(RESULT, `later than its argument, ${new Date(after).toISOString()}`, result, 'INVALID_INSTANT');
    }
    asked = after;
    answer = slot;
    return slot;
  };
}

function previewIterator(source: Source): IteratorSource {
  if (!isSingleUse(source) && !isAsync(source)) return new IteratorSource(source);
  throw new EverwhenError(
    'NO_PREVIEW',
    'An iterator or async iterable has no preview, because looking ahead would use it up. Pass an array instead.',
  );
}

/** The slots of an iterable. One that an async source has yet to give counts as none. */
export function iterableSlots(source: Source, context: PartContext): Timeline {
  const { zone } = context;
  const iterator = context.owner ? context.owner.sourceOf(source) : previewIterator(source);
  const search = context.search.join();
  const passed = listed(iterator.passed);
  return (after) => {
    if (passed(after) !== NEVER) return passed(after);
    for (let moment = iterator.peek(); moment; moment = iterator.peek()) {
      const slot = instantIn(moment, zone);
      if (slot > after) return slot;
      iterator.drop(slot);
      if (slot < after) search.rejected(after);
    }
    return NEVER;
  };
}
