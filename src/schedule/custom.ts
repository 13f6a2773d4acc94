import { EverwhenError } from '../errors.js';
import { instantIn, parseMoment } from '../time/instant.js';
import { invalid } from '../validate.js';
import { Feed, isAsync, isSingleUse } from './feed.js';
import type { Frame } from './frame.js';
import { askAbout } from './search.js';
import type { SlotFunction, Source } from './spec.js';
import { listed, NEVER, type Timeline } from './timeline.js';

const RESULT = 'schedule(): the result of the function';

/** The slots that a user's function gives. It is not asked about times before the schedule began, nor twice in a row. */
export function functionSlots(fn: SlotFunction, { zone, anchor, lead }: Frame): Timeline {
  const begins = anchor.at + Math.min(anchor.drift, 0) - lead;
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

function previewFeed(source: Source): Feed {
  if (!isSingleUse(source) && !isAsync(source)) return new Feed(source);
  throw new EverwhenError(
    'NO_PREVIEW',
    'An iterator or async iterable has no preview, because looking ahead would use it up. Pass an array instead.',
  );
}

/** The slots of an iterable. One that an async source has yet to give counts as none. */
export function iterableSlots(source: Source, frame: Frame): Timeline {
  const { zone } = frame;
  const feed = frame.owner ? frame.owner.feedOf(source) : previewFeed(source);
  const search = frame.search.join();
  const passed = listed(feed.passed);
  return (after) => {
    if (passed(after) !== NEVER) return passed(after);
    for (let moment = feed.peek(); moment; moment = feed.peek()) {
      const slot = instantIn(moment, zone);
      if (slot > after) return slot;
      feed.drop(slot);
      if (slot < after) search.rejected(after);
    }
    return NEVER;
  };
}
