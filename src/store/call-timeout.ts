import { SECOND } from '../time/civil.js';

/** How long a call waits for a store that is locked or silent, before it fails. */
export const CALL_TIMEOUT: number = 3 * SECOND;
