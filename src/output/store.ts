import { posix } from 'node:path';
import pLimit from 'p-limit';
import { readMark, type Mark } from '../formats/mark.ts';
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
  /** What stands at its path now. */
  previous?: Buffer;
}

const READS_AT_ONCE = 16;

/** A place that holds published files: the output folder, or a bucket. It is all the state that rssgen has. */
export abstract class Store {
  /** Every file that was there when the run began. */
  readonly paths: readonly string[];
  #byFolder: Map<string, string[]> | undefined;
  readonly #marks = new Map<string, Promise<Mark | undefined>>();
  readonly #limit = pLimit(READS_AT_ONCE);

  protected constructor(paths: readonly string[]) {
    this.paths = paths;
  }

  abstract read(path: string): Promise<Buffer | undefined>;
  abstract compare(document: Document): Promise<Comparison>;
  abstract write(document: Document): Promise<void>;
  abstract remove(path: string): Promise<void>;
  /** The path as a message should name it. */
  abstract describe(path: string): string;
  /** Enough of a file's start to hold a mark. */
  protected abstract readHead(path: string): Promise<Buffer | undefined>;

  pathsIn(folder: string): readonly string[] {
    if (!this.#byFolder) {
      this.#byFolder = new Map();
      for (const path of this.paths) {
        const siblings = this.#byFolder.get(posix.dirname(path));
        if (siblings) siblings.push(path);
        else this.#byFolder.set(posix.dirname(path), [path]);
      }
    }
    return this.#byFolder.get(folder) ?? [];
  }

  /** The marks of those of `paths` that rssgen wrote. */
  async marks(paths: readonly string[]): Promise<Mark[]> {
    const marks = await Promise.all(paths.filter(mayBeOurs).map((path) => this.#mark(path)));
    return marks.filter((mark) => mark !== undefined);
  }

  #mark(path: string): Promise<Mark | undefined> {
    const mark =
      this.#marks.get(path) ??
      this.#limit(() => this.readHead(path)).then((head) => head && readMark(head, path));
    this.#marks.set(path, mark);
    return mark;
  }
}

/** Feeds may share a bucket with thousands of pictures and episodes, and each look costs a request. */
function mayBeOurs(path: string): boolean {
  return !/^(image|audio|video|font)\//.test(typeOfExtension(posix.extname(path)) ?? '');
}
