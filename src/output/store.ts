import { posix } from 'node:path';
import pLimit from 'p-limit';
import { parseFeedFile } from '../formats/formats.ts';
import { type OwnershipMarker, readMarker } from '../formats/ownership-marker.ts';
import { type FeedSummary, summarizeFeed } from '../site/listing.ts';
import { typeOfExtension } from '../text/media-type.ts';

/** A finished file. Its path is inside the output, with `/` on every system. */
export interface Document {
  path: string;
  mediaType: string;
  body: Buffer;
}

export interface Comparison {
  /** Writing the document would change nothing. */
  same: boolean;
  /** The current content at its path. */
  previous?: Buffer;
}

const CONCURRENT_READS = 16;

/** Holds published files: the output directory, or a bucket. It is all the state that rssgen has. */
export abstract class Store {
  /** Every file that was there when the run began. */
  readonly paths: readonly string[];
  #byDirectory: Map<string, string[]> | undefined;
  readonly #markers = new Map<string, Promise<OwnershipMarker | undefined>>();
  readonly #summaries = new Map<string, Promise<FeedSummary | undefined>>();
  readonly #limit = pLimit(CONCURRENT_READS);

  protected constructor(paths: readonly string[]) {
    this.paths = paths;
  }

  abstract read(path: string): Promise<Buffer | undefined>;
  abstract compare(document: Document): Promise<Comparison>;
  abstract write(document: Document): Promise<void>;
  abstract remove(path: string): Promise<void>;
  /** In milliseconds. */
  abstract modifiedAt(path: string): number | undefined;
  /** The path as a message should name it. */
  abstract describe(path: string): string;
  /** Enough of a file's start to hold a marker. */
  protected abstract readHead(path: string): Promise<Buffer | undefined>;

  pathsIn(directory: string): readonly string[] {
    if (!this.#byDirectory) {
      this.#byDirectory = new Map();
      for (const path of this.paths) {
        const siblings = this.#byDirectory.get(posix.dirname(path));
        if (siblings) siblings.push(path);
        else this.#byDirectory.set(posix.dirname(path), [path]);
      }
    }
    return this.#byDirectory.get(directory) ?? [];
  }

  /** The markers of those of `paths` that rssgen wrote. */
  async markers(paths: readonly string[]): Promise<OwnershipMarker[]> {
    const markers = await Promise.all(paths.filter(mayBeOurs).map((path) => this.#marker(path)));
    return markers.filter((marker) => marker !== undefined);
  }

  /** For a feed file that this run does not write. */
  summary(path: string): Promise<FeedSummary | undefined> {
    const summary =
      this.#summaries.get(path) ??
      this.read(path).then((bytes) => bytes && summarizeFeed(path, parseFeedFile(bytes)));
    this.#summaries.set(path, summary);
    return summary;
  }

  #marker(path: string): Promise<OwnershipMarker | undefined> {
    const marker =
      this.#markers.get(path) ??
      this.#limit(() => this.readHead(path)).then((head) => head && readMarker(head, path));
    this.#markers.set(path, marker);
    return marker;
  }
}

/** Feeds may share a bucket with thousands of pictures and episodes, and reading each costs a request. */
function mayBeOurs(path: string): boolean {
  return !/^(image|audio|video|font)\//.test(typeOfExtension(posix.extname(path)) ?? '');
}
