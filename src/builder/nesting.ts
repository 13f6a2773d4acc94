// Unions are compiled and described by recursion, so their depth and size are limited when they are built.

import { EverwhenError } from '../base/errors.js';
import { NO_MODIFIERS, type Spec } from '../schedule/spec.js';

const MAX_DEPTH = 1000;
const MAX_SIZE = 1_000_000;
// Shallower unions keep their shape, because a durable job's stored fingerprint depends on it.
const FLATTEN_AT = 500;

interface Extent {
  readonly depth: number;
  /** A schedule that is in the union twice counts twice. */
  readonly size: number;
}

const LEAF: Extent = { depth: 0, size: 1 };
const extents = new WeakMap<readonly Spec[], Extent>();

function extentOf(spec: Spec): Extent {
  if (spec.kind !== 'union') return LEAF;
  const extent =
    extents.get(spec.members) ??
    spec.members
      .map(extentOf)
      .reduce((all, each) => ({ depth: Math.max(all.depth, each.depth + 1), size: all.size + each.size }), LEAF);
  extents.set(spec.members, extent);
  return extent;
}

function flattenInto(members: Spec[], spec: Spec): Spec[] {
  if (spec.kind !== 'union' || Object.keys(spec.modifiers).length > 0) members.push(spec);
  else for (const member of spec.members) flattenInto(members, member);
  return members;
}

/** The union of some schedules. One that was built a member at a time, in a loop, is flattened now and then. */
export function unionSpec(members: readonly Spec[]): Spec {
  let union: Spec = { kind: 'union', members, modifiers: NO_MODIFIERS };
  if (extentOf(union).size > MAX_SIZE) {
    throw new EverwhenError(
      'INVALID_ARGUMENT',
      `schedule(): a list may hold ${MAX_SIZE.toLocaleString('en')} schedules, those of the lists in it included.`,
    );
  }
  if (extentOf(union).depth >= FLATTEN_AT) union = { ...union, members: flattenInto([], union) };
  if (extentOf(union).depth <= MAX_DEPTH) return union;
  throw new EverwhenError(
    'INVALID_ARGUMENT',
    `schedule(): lists that have modifiers, or are a job's schedule, may be nested ${MAX_DEPTH.toLocaleString('en')} deep. Put the schedules into one list.`,
  );
}
