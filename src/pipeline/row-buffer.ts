import { createHash } from 'node:crypto';
import { sizeOf } from '../database/result-limits.ts';
import type { Batch } from '../database/session.ts';

/** A larger result is built without the cache. */
const MAX_BYTES = 8 * 1024 * 1024;

/** Identifies the start of a result. */
export interface RowFingerprint {
  /** How many rows to compare. One more than the result had, if it was read to its end. */
  count: number;
  hash: string;
}

/** Keeps the first rows of a query, so that they can be compared with the last build's and then still be built. */
export class RowBuffer {
  readonly #source: AsyncGenerator<Batch, void>;
  /** Undefined once they have outgrown the limit. */
  #batches: Batch[] | undefined = [];
  #rows = 0;
  #bytes = 0;
  /** An error in a row that the build may never reach. */
  #failure: { error: unknown } | undefined;

  constructor(source: AsyncGenerator<Batch, void>) {
    this.#source = source;
  }

  /** Reads as far as the last build did. If the rows are the same, this ends the query. */
  async matches({ count, hash }: RowFingerprint): Promise<boolean> {
    try {
      while (this.#rows < count && this.#bytes <= MAX_BYTES && (await this.#read()));
    } catch (error) {
      this.#failure = { error };
      return false;
    }
    if (this.fingerprint(count)?.hash !== hash) return false;
    await this.#source.return();
    return true;
  }

  /** The whole result, from its first row. */
  async *batches(): AsyncGenerator<Batch, void> {
    try {
      yield* [...(this.#batches ?? [])];
      if (this.#failure) throw this.#failure.error;
      for (let batch = await this.#read(); batch; batch = await this.#read()) {
        if (this.#bytes > MAX_BYTES) this.#batches = undefined;
        yield batch;
      }
    } finally {
      await this.#source.return();
    }
  }

  fingerprint(count: number): RowFingerprint | undefined {
    if (!this.#batches || this.#bytes > MAX_BYTES) return undefined;
    const rows = this.#batches.flatMap((batch) => batch.rows).slice(0, count);
    const text = encode([this.#batches[0]?.columns, rows]);
    return text === undefined
      ? undefined
      : { count, hash: createHash('sha256').update(text).digest('base64') };
  }

  async #read(): Promise<Batch | undefined> {
    const { done, value: batch } = await this.#source.next();
    if (done || !this.#batches) return batch ?? undefined;
    this.#batches.push(batch);
    this.#rows += batch.rows.length;
    this.#bytes += sizeOf(batch.rows);
    return batch;
  }
}

/** Unlike JSON, this keeps all types apart. It gives up on a dialect's own classes, which may hide their value. */
function encode(value: unknown): string | undefined {
  if (typeof value === 'string') {
    return value.isWellFormed() ? `${value.length}:${value}` : JSON.stringify(value);
  }
  if (Array.isArray(value)) {
    let text = '[';
    for (const each of value) {
      const part = encode(each);
      if (part === undefined) return undefined;
      text += part;
    }
    return `${text}]`;
  }
  if (value === null || value === undefined) return `${value};`;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') {
    return `${typeof value}${value};`;
  }
  if (value instanceof Uint8Array) return `bytes${Buffer.from(value).toString('base64')};`;
  if (value instanceof Date) return `date${value.getTime()};`;
  const entries =
    Object.getPrototypeOf(value) === Object.prototype ? encode(Object.entries(value)) : undefined;
  return entries && `object${entries}`;
}
