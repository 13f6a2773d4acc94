import type { Readable } from 'node:stream';

/** Gets each line that a program or thread writes, as it comes. */
export type LineListener = (line: string, stream: 'stdout' | 'stderr') => unknown;

/** A longer line is handed on in pieces, so that a program which never ends one cannot fill the memory. */
const LONGEST_LINE = 16_384;

/** The last bytes that a stream gave. */
export class Tail {
  isTruncated = false;
  private readonly limit: number;
  private chunks: Buffer[] = [];
  private length = 0;

  constructor(stream: Readable, limit: number) {
    this.limit = limit;
    stream.on('data', (chunk: Buffer) => {
      this.chunks.push(chunk);
      this.length += chunk.length;
      this.isTruncated ||= this.length > limit;
      if (this.length > 2 * limit) this.trim();
    });
  }

  get text(): string {
    const bytes = this.trim();
    // The output was cut at a byte count, which may have fallen inside a character of several bytes.
    const start = this.isTruncated ? bytes.findIndex((byte) => (byte & 0xc0) !== 0x80) : 0;
    return start < 0 ? '' : bytes.toString('utf8', start);
  }

  private trim(): Buffer {
    const kept = Buffer.from(Buffer.concat(this.chunks).subarray(Math.max(0, this.length - this.limit)));
    this.chunks = [kept];
    this.length = kept.length;
    return kept;
  }
}

function readLines(stream: Readable, heard: (line: string) => void): void {
  const decoder = new TextDecoder();
  let rest = '';
  const flush = (): void => {
    if (rest !== '') heard(rest);
    rest = '';
  };
  stream.on('data', (chunk: Buffer) => {
    const lines = (rest + decoder.decode(chunk, { stream: true })).split(/\r?\n/);
    rest = lines.pop() as string;
    for (const line of lines) heard(line);
    if (rest.length >= LONGEST_LINE) flush();
  });
  stream.on('end', flush).on('close', flush);
}

/** Hands a listener the lines of both streams. Its failure goes to `failed`, and not into the event loop. */
export function forwardLines(
  streams: { readonly stdout: Readable; readonly stderr: Readable },
  listener: LineListener,
  failed: (error: unknown) => void,
): void {
  for (const name of ['stdout', 'stderr'] as const) {
    readLines(streams[name], (line) => void new Promise((resolve) => resolve(listener(line, name))).catch(failed));
  }
}
