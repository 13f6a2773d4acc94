import { EverwhenError } from '../../base/errors.js';

/** What a program wrote. */
export interface ExecResult {
  readonly stdout: string;
  readonly stderr: string;
  /** Whether the beginning of either was dropped for `maxOutput`. */
  readonly isTruncated: boolean;
}

/** A program could not be started, or ended with a signal or a code other than 0. */
export class ExecError extends EverwhenError implements ExecResult {
  override name = 'ExecError';
  /** `null` if it was killed or never started. */
  readonly exitCode: number | null;
  readonly signal: string | null;
  readonly stdout: string;
  readonly stderr: string;
  readonly isTruncated: boolean;

  constructor(message: string, details: Partial<Omit<ExecError, 'name' | 'message' | 'code' | 'stack'>> = {}) {
    super('EXEC_FAILED', message, details);
    this.exitCode = details.exitCode ?? null;
    this.signal = details.signal ?? null;
    this.stdout = details.stdout ?? '';
    this.stderr = details.stderr ?? '';
    this.isTruncated = details.isTruncated ?? false;
  }
}
