import { closeSync, openSync, readSync } from 'node:fs';
import type { FormatName } from '../config/names.ts';
import { fileError } from '../errors/file-error.ts';
import { LIMITS } from '../errors/limits.ts';
import { FORMATS, servedTypeOf } from '../formats/formats.ts';
import { fileTooLarge } from '../items/item-buffer.ts';
import type { Item } from '../items/item.ts';
import type { Document } from '../output/store.ts';
import { isYieldDue, yieldToEventLoop } from './concurrency.ts';
import type { Run } from './context.ts';
import type { PlannedFile } from './files.ts';

const CHUNK_ITEMS = 100;
const CHUNK_CHARACTERS = 1_000_000;
/** Of the items that several of a split's files may share. */
const MAX_SHARED_BYTES = 16 * 1024 * 1024;

/** Where a long item is in the output directory. */
export interface StoredItem {
  hasContent: boolean;
  places: Partial<Record<FormatName, [path: string, offset: number, length: number]>>;
}

/** Renders one profile's files. A long item is copied from the last build's files, or from another of this build's. */
export class FileRenderer {
  /** For the next build. */
  readonly stored = new Map<string, StoredItem>();
  readonly #earlier: ReadonlyMap<string, StoredItem> | undefined;
  readonly #run: Run;
  readonly #shared = new Map<string, Buffer>();
  #sharedBytes = 0;

  constructor(run: Run, earlier?: ReadonlyMap<string, StoredItem>) {
    this.#run = run;
    this.#earlier = earlier;
  }

  async render({ format, model }: PlannedFile): Promise<Document> {
    const { path, section } = model.marker;
    const { start, items, separator = '', end } = FORMATS[format].layout(model);
    const pieces: Buffer[] = [];
    const files = new Map<string, number>();
    let size = 0;
    const add = (piece: Buffer): void => {
      pieces.push(piece);
      if ((size += piece.length) > LIMITS.fileBytes) throw fileTooLarge();
    };
    add(Buffer.from(start));
    try {
      for (const chunk of inChunks(model.items)) {
        const [{ key, isStored, content }] = chunk;
        if (separator && pieces.length > 1) add(Buffer.from(separator));
        const shared = key === undefined ? undefined : this.#shared.get(format + key);
        const bytes = shared ?? (isStored ? this.#read(key, format, files) : Buffer.from(items(chunk)));
        if (key !== undefined) {
          if (section && !shared && (this.#sharedBytes += bytes.length) < MAX_SHARED_BYTES) {
            this.#shared.set(format + key, bytes);
          }
          const item = this.stored.get(key) ?? { hasContent: content !== undefined, places: {} };
          this.stored.set(key, item);
          // A file may be rendered twice, and then the second counts.
          if ((item.places[format]?.[0] ?? path) === path) item.places[format] = [path, size, bytes.length];
        }
        add(bytes);
        if (isYieldDue()) await yieldToEventLoop(this.#run.signal);
      }
    } finally {
      for (const file of files.values()) closeSync(file);
    }
    add(Buffer.from(end));
    return {
      path,
      mediaType: servedTypeOf(format, model.stylesheet !== undefined),
      body: Buffer.concat(pieces, size),
    };
  }

  /** The cache has checked that the file is as it was written, and the lock keeps it so. */
  #read(key = '', format: FormatName, files: Map<string, number>): Buffer {
    const [path = '', offset = 0, length = 0] = this.#earlier?.get(key)?.places[format] ?? [];
    const bytes = Buffer.allocUnsafe(length);
    const location = this.#run.directory.locate(path);
    try {
      const file = files.get(path) ?? openSync(location, 'r');
      files.set(path, file);
      if (length === 0 || readSync(file, bytes, 0, length, offset) < length) {
        throw new Error('it changed during the build');
      }
      return bytes;
    } catch (error) {
      throw fileError('read', location, error);
    }
  }
}

/** Chunks that are small in both number and size. An item with a key is alone in its chunk. */
function* inChunks(items: readonly Item[]): Generator<[Item, ...Item[]]> {
  let [start, characters] = [0, 0];
  for (const [at, { key, title = '', summary = '', content = '' }] of items.entries()) {
    characters += title.length + summary.length + content.length;
    const next = items[at + 1];
    if (next && !key && !next.key && at + 1 - start < CHUNK_ITEMS && characters < CHUNK_CHARACTERS) continue;
    yield items.slice(start, at + 1) as [Item, ...Item[]];
    [start, characters] = [at + 1, 0];
  }
}
