import { createHash, type Hash } from 'node:crypto';
import { sizeOf } from '../database/result-limits.ts';
import type { Batch } from '../database/session.ts';
import { digestRow } from '../items/row-digest.ts';

/** Rows up to this size are kept while they are compared. If only a later one differs, the query runs again. */
const MAX_BYTES = 32 * 1024 * 1024;

/** Identifies the start of a result. */
export interface RowFingerprint {
  /** How many rows to compare. One more than the result had, if it was read to its end. */
  count: number;
  hash: string;
  /** The hash of the rows that fit in the buffer, if there are more. */
  head?: string;
}

/** Hashes rows as they stream. */
export class RowHasher {
  rows = 0;
  head: string | undefined;
  #bytes = 0;
  #hash: Hash | undefined = createHash('sha256');
  #hasColumns = false;

  /** Adds the rows of a batch, until there are `count` in all. */
  add({ columns, rows }: Batch, count: number): void {
    let text = this.#hasColumns ? '' : JSON.stringify(columns);
    this.#hasColumns = true;
    for (const row of rows.slice(0, count - this.rows)) {
      const encoded = digestRow(row);
      if (encoded === undefined) this.#hash = undefined;
      text += encoded ?? '';
      this.rows += 1;
      for (const value of row) this.#bytes += sizeOf(value);
      const endsHead = this.head === undefined && this.#bytes > MAX_BYTES;
      if (text.length < 65_536 && !endsHead) continue;
      this.#hash?.update(text);
      text = '';
      if (endsHead) this.head = this.#hash?.copy().digest('base64') ?? '';
    }
    this.#hash?.update(text);
  }

  /** Ends the hashing. Undefined if a value cannot be hashed. */
  fingerprint(count: number): RowFingerprint | undefined {
    return this.#hash && { count, hash: this.#hash.digest('base64'), head: this.head };
  }
}

/** Compares a query's rows with the last build's, and can then still give them all. */
export class RowBuffer {
  readonly #query: () => AsyncGenerator<Batch, void>;
  readonly #source: AsyncGenerator<Batch, void>;
  /** Undefined once they have outgrown the limit. */
  #batches: Batch[] | undefined = [];
  /** An error in a row that the build may never reach. */
  #failure: { error: unknown } | undefined;

  constructor(query: () => AsyncGenerator<Batch, void>) {
    this.#query = query;
    this.#source = query();
  }

  /** Reads as far as the last build did. If the rows are the same, this ends the query. */
  async matches({ count, hash, head }: RowFingerprint): Promise<boolean> {
    const hasher = new RowHasher();
    try {
      while (hasher.rows < count) {
        const { value: batch } = await this.#source.next();
        if (!batch) break;
        this.#batches?.push(batch);
        hasher.add(batch, count);
        if (hasher.head === undefined) continue;
        if (hasher.head !== head) return false;
        this.#batches = undefined;
      }
    } catch (error) {
      this.#failure = { error };
      return false;
    }
    if (hasher.fingerprint(count)?.hash !== hash) return false;
    await this.#source.return();
    return true;
  }

  /** The whole result, from its first row. */
  async *batches(): AsyncGenerator<Batch, void> {
    try {
      for (let batch; (batch = this.#batches?.shift());) yield batch;
      if (this.#failure) throw this.#failure.error;
      if (!this.#batches) await this.#source.return();
      yield* this.#batches ? this.#source : this.#query();
    } finally {
      await this.#source.return();
    }
  }
}
