import { isObject } from '../../base/validate.js';

/** BullMQ's way to say that a job is not where, or not whose, it was taken to be. */
function isRefusedMove(error: unknown): boolean {
  return isObject(error) && typeof error.code === 'number' && error.code < 0;
}

/** Whether a call on a job went through. Other failures are passed on. */
export function unlessRefused(move: Promise<unknown>): Promise<boolean> {
  return move.then(
    () => true,
    (error) => (isRefusedMove(error) ? false : Promise.reject(error)),
  );
}
