import { posix } from 'node:path';
import type { FormatName } from '../config/names.ts';
import { fixedPaths, type Profile } from '../config/profile/profile.ts';
import type { ParsedItem } from '../formats/feed-model.ts';
import { parseFeedFile } from '../formats/formats.ts';
import { type OwnershipMarker, readMarker } from '../formats/ownership-marker.ts';
import type { Comparison, Document, Store } from '../output/store.ts';
import type { Run } from './context.ts';
import { entriesOf, type PlannedFile } from './files.ts';
import { stillProduces } from './paths.ts';

/** A live file of a `split` whose value no row has any more. */
export interface EmptiedFeed {
  format: FormatName;
  slug: string;
  title: string;
  items: number;
}

/** A rendered file against what is at its path. */
export interface FileComparison {
  local: Comparison;
  remote?: Comparison;
  /** The file that subscribers get now. It is parsed only if it differs. */
  live?: { name: string; marker?: OwnershipMarker; entries?: ParsedItem[] };
}

/** A profile's live files: the bucket's when publishing, and otherwise the directory's. Only this reads them. */
export class LiveFeed {
  /** The latest modification time of those that have items and that this run would replace. */
  modified = -Infinity;
  readonly #profile: Profile;
  readonly #run: Run;
  /** In the order in which to look for a file. */
  readonly #stores: Store[];
  readonly #counts = new Map<FormatName, number>();
  /** Without a combined feed, an item counts once, however many of the split's feeds it is in. */
  readonly #splitIds = new Map<FormatName, Set<unknown>>();
  readonly #splitFiles = new Map<string, EmptiedFeed>();

  constructor(profile: Profile, run: Run) {
    this.#profile = profile;
    this.#run = run;
    this.#stores = run.bucket ? [run.bucket, run.directory] : [run.directory];
  }

  /** The items in the files that have been read. Undefined if there were none. */
  get items(): number | undefined {
    const counts = this.#profile.formats.map((format) => this.#counts.get(format));
    return counts.find((items) => items !== undefined);
  }

  /** For a feed that failed before all its files were compared. */
  async countItems(): Promise<number | undefined> {
    for (const store of this.#stores) {
      for (const path of fixedPaths(this.#profile)) {
        const feed = await store.readFeed(path);
        if (feed) return feed.summary.items;
      }
    }
    if (this.#profile.split?.combined !== false) return undefined;
    await this.emptiedFeeds([]);
    return this.items;
  }

  async compare(file: PlannedFile, document: Document): Promise<FileComparison> {
    const { directory, bucket } = this.#run;
    const { path } = document;
    const [local, remote] = [await directory.compare(document), await bucket?.compare(document)];
    const [store, { same, previous }] = bucket && remote?.previous ? [bucket, remote] : [directory, local];
    if (!previous) return { local, remote };

    const entries = same ? undefined : parseFeedFile(previous).entries;
    const modified = entries && store.modifiedAt(path);
    if (!file.model.marker.section) {
      const { length } = entries ?? file.model.items;
      this.#counts.set(file.format, length);
      if (length > 0) this.modified = Math.max(this.modified, modified ?? -Infinity);
    } else if (this.#profile.split?.combined === false) {
      this.#countSplitFile(file.format, entries ?? entriesOf(file, true), modified);
    }
    return {
      local,
      remote,
      live: { name: store.describe(path), marker: readMarker(previous, path), entries },
    };
  }

  /** `current` are the paths that the rows still give. */
  async emptiedFeeds(current: readonly string[]): Promise<EmptiedFeed[]> {
    const profile = this.#profile;
    if (!profile.split) return [];
    const known = new Set(current);
    const emptied: EmptiedFeed[] = [];
    for (const store of this.#stores) {
      const paths = store.pathsIn(profile.paths.stem).filter((path) => !known.has(path));
      for (const marker of await store.markers(paths)) {
        const isOwn = marker.profile === profile.name && marker.section && stillProduces(profile, marker);
        const feed =
          isOwn && (this.#splitFiles.get(marker.path) ?? (await this.#readSplitFile(store, marker)));
        if (!feed) continue;
        emptied.push(feed);
        known.add(marker.path);
      }
    }
    return emptied;
  }

  async #readSplitFile(store: Store, { path }: OwnershipMarker): Promise<EmptiedFeed | undefined> {
    const { name: slug, ext } = posix.parse(path);
    const format = this.#profile.formats.find((name) => ext === `.${name}`);
    const bytes = await store.read(path);
    if (!bytes || !format) return undefined;
    const { title, entries } = parseFeedFile(bytes);
    if (this.#profile.split?.combined === false)
      {this.#countSplitFile(format, entries, store.modifiedAt(path));}
    const feed = { format, slug, title, items: entries.length };
    this.#splitFiles.set(path, feed);
    return feed;
  }

  #countSplitFile(format: FormatName, entries: readonly ParsedItem[], modified = -Infinity): void {
    const ids = this.#splitIds.get(format) ?? new Set();
    this.#splitIds.set(format, ids);
    // A copy, since a slice of a string would keep the whole file in memory.
    for (const id of structuredClone(entries.map((entry) => entry.id))) ids.add(id);
    if (entries.length > 0) this.modified = Math.max(this.modified, modified);
    this.#counts.set(format, ids.size);
  }
}
