// Reading what a request asks for.

import type { Paging } from './views.js';

const USUAL_LIMIT = 50;
const MAX_LIMIT = 200;

/** An answer other than success, with a message for the person who asked. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** A parameter that is a whole number. */
export function countIn(query: URLSearchParams, name: string, least: number): number | undefined {
  const text = query.get(name);
  if (text === null) return undefined;
  if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
  throw new HttpError(400, `${name} must be a whole number from ${least} on.`);
}

/** A parameter that is one of some words. */
export function choiceIn<const Word extends string>(
  query: URLSearchParams,
  name: string,
  words: readonly Word[],
): Word | undefined {
  const text = query.get(name);
  if (!text || words.includes(text as Word)) return (text as Word) || undefined;
  throw new HttpError(400, `${name} must be one of ${words.join(', ')}.`);
}

/** How many items a page is to have. A request for too many gets as many as there may be. */
export function limitIn(query: URLSearchParams): number {
  return Math.min(countIn(query, 'limit', 1) ?? USUAL_LIMIT, MAX_LIMIT);
}

/** The part of a list that `offset` and `limit` ask for. */
export function pageOf<Item>(items: readonly Item[], query: URLSearchParams): Paging & { items: Item[] } {
  const offset = countIn(query, 'offset', 0) ?? 0;
  const end = offset + limitIn(query);
  return { items: items.slice(offset, end), total: items.length, offset, next: end < items.length ? end : null };
}
