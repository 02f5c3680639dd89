import { closeSync, openSync, readSync } from 'node:fs';
import type { FormatName } from '../config/names.ts';
import { fileError } from '../errors/file-error.ts';
import type { CopiedItem } from '../formats/diff.ts';
import { FORMATS, servedTypeOf } from '../formats/formats.ts';
import { lengthOf } from '../items/item-buffer.ts';
import type { Item } from '../items/item.ts';
import { FileBuffer } from '../output/file-buffer.ts';
import type { Document } from '../output/store.ts';
import { isYieldDue, yieldToEventLoop } from './concurrency.ts';
import type { Run } from './context.ts';
import type { PlannedFile } from './files.ts';

const CHUNK_ITEMS = 100;
/** V8 gives a longer string memory pages of its own, which is slow, and `feed` copies its text several times. */
const CHUNK_CHARACTERS = 30_000;
/** Of the items that several of a split's files may share. */
const MAX_SHARED_BYTES = 16 * 1024 * 1024;

type Place = [path: string, offset: number, length: number];

/** Where a long item is in the output directory. */
export interface StoredItem {
  hasContent: boolean;
  places: Partial<Record<FormatName, Place>>;
}

export interface RenderedFile extends Document {
  /** The items that were copied from the file that is at this path. */
  copied: CopiedItem[];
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

  async render(file: PlannedFile): Promise<RenderedFile> {
    const { format, model } = file;
    const { path } = model.marker;
    const { start, items, separator = '', end } = FORMATS[format].layout(model);
    const body = new FileBuffer(
      model.items.reduce((sum, item) => sum + this.#expectedBytes(item, format), 0),
    );
    const copied: CopiedItem[] = [];
    const opened = new Map<string, number>();
    body.write(start);
    try {
      for (const chunk of inChunks(model.items)) {
        const shared = chunk.map(({ key }) =>
          key === undefined ? undefined : this.#shared.get(format + key),
        );
        const fresh = chunk.filter(({ isStored }, at) => !isStored && !shared[at]);
        const texts = fresh.length > 0 ? items(fresh) : [];
        for (const [at, item] of chunk.entries()) {
          if (separator && item !== model.items[0]) body.write(separator);
          const offset = body.length;
          const place = this.#placeOf(item, format);
          if (place && !shared[at]) this.#read(place, body, opened);
          else body.write(shared[at] ?? texts.shift() ?? '');
          if (place?.[0] === path) copied.push({ from: place[1], to: offset, length: place[2] });
          this.#remember(item, file, body, offset);
        }
        if (isYieldDue()) await yieldToEventLoop(this.#run.signal);
      }
    } finally {
      for (const descriptor of opened.values()) closeSync(descriptor);
    }
    body.write(end);
    const mediaType = servedTypeOf(format, model.stylesheet !== undefined);
    return { path, mediaType, body: body.bytes(), copied };
  }

  #placeOf({ key = '', isStored }: Item, format: FormatName): Place | undefined {
    return isStored ? (this.#earlier?.get(key)?.places[format] ?? ['', 0, 0]) : undefined;
  }

  /** Generous, since memory that is never written to costs nothing. */
  #expectedBytes(item: Item, format: FormatName): number {
    return (this.#placeOf(item, format)?.[2] ?? lengthOf(item)) * 1.25 + 500;
  }

  /** Notes a long item, which is the last thing in `body`. */
  #remember({ key, content }: Item, { format, model }: PlannedFile, body: FileBuffer, offset: number): void {
    if (key === undefined) return;
    const { path, section } = model.marker;
    const length = body.length - offset;
    if (section && !this.#shared.has(format + key) && (this.#sharedBytes += length) < MAX_SHARED_BYTES) {
      this.#shared.set(format + key, Buffer.from(body.bytes().subarray(offset)));
    }
    const item = this.stored.get(key) ?? { hasContent: content !== undefined, places: {} };
    this.stored.set(key, item);
    // A file may be rendered twice, and then the second counts.
    if ((item.places[format]?.[0] ?? path) === path) item.places[format] = [path, offset, length];
  }

  /** The cache has checked that the file is as it was written, and the lock keeps it so. */
  #read([path, offset, length]: Place, body: FileBuffer, opened: Map<string, number>): void {
    const target = body.extend(length);
    try {
      const descriptor = opened.get(path) ?? openSync(this.#run.directory.locate(path), 'r');
      opened.set(path, descriptor);
      if (length === 0 || readSync(descriptor, target, 0, length, offset) < length) {
        throw new Error('it changed during the build');
      }
    } catch (error) {
      throw fileError('read', this.#run.directory.locate(path), error);
    }
  }
}

/** Chunks that are small in both number and size. */
function* inChunks(items: readonly Item[]): Generator<Item[]> {
  let [start, characters] = [0, 0];
  for (const [at, { title = '', summary = '', content = '' }] of items.entries()) {
    characters += title.length + summary.length + content.length;
    if (at + 1 < items.length && at + 1 - start < CHUNK_ITEMS && characters < CHUNK_CHARACTERS) continue;
    yield items.slice(start, at + 1);
    [start, characters] = [at + 1, 0];
  }
}
