import { hash } from 'node:crypto';
import type { Markup } from '../config/names.ts';
import type { Profile } from '../config/profile/profile.ts';
import { MARKUPS, type Renderer } from '../content/markups.ts';
import { RenderCache } from '../content/render-cache.ts';
import type { Diagnostic } from '../errors/diagnostic.ts';
import { usedColumns } from './columns/binding.ts';
import { EpisodeChecker } from './episode.ts';
import type { Identity } from './identity.ts';
import { memoryOf } from './item-buffer.ts';
import type { Item } from './item.ts';
import { readItem, readUpdated, type Renderers } from './read-item.ts';
import { digestLongColumns } from './row-digest.ts';
import type { RowReader } from './row-reader.ts';
import type { SplitFeed } from './split.ts';
import { TextChecker } from './text-checker.ts';

/** Has the last word on an item, which it may shorten or leave out. `slugs` are those of its split feeds. */
export type ItemReview = (item: Item, reader: RowReader, slugs: readonly string[]) => Item | undefined;

export interface ReadingOptions {
  renderCache?: RenderCache;
  review?: ItemReview;
  /** The long items that the last build's files hold, by their keys.  */
  stored?: ReadonlyMap<string, { hasContent: boolean }>;
}

/** Reads and checks each row's item. A long one is read once for all rows that give it, and not at all if it is stored. */
export class ItemReader {
  /** About how many bytes the items take. */
  memory = 0;
  /** The rows that cannot be an item. */
  unusable = 0;
  readonly #renderers: Renderers;
  readonly #options: ReadingOptions;
  readonly #now: number;
  readonly #byKey = new Map<string, Item>();
  readonly #episodeChecker = new EpisodeChecker();
  readonly #textChecker = new TextChecker();
  #columns: number[] | undefined;

  static async create({ markup }: Profile, now: number, options: ReadingOptions): Promise<ItemReader> {
    const { renderCache = new RenderCache() } = options;
    const load = async (name: Markup): Promise<Renderer> => renderCache.wrap(name, await MARKUPS[name]());
    const renderers = {
      title: await load(markup.title),
      summary: await load(markup.summary),
      content: await load(markup.content),
    };
    return new ItemReader(renderers, now, options);
  }

  private constructor(renderers: Renderers, now: number, options: ReadingOptions) {
    this.#renderers = renderers;
    this.#now = now;
    this.#options = options;
  }

  notices(profile: Profile): Diagnostic[] {
    return this.#textChecker.markupNotices(profile);
  }

  /** `updated` is left out while it is in the future. */
  read(
    reader: RowReader,
    identity: Identity,
    date: number | undefined,
    splitFeeds: readonly SplitFeed[],
  ): { item?: Item; updated?: number } {
    const { review, stored } = this.#options;
    const before = reader.diagnostics.total;
    const updated = readUpdated(reader, date);
    const isDue = updated !== undefined && updated <= this.#now;
    const key = review ? undefined : this.#keyOf(reader, isDue);
    const repeated = key === undefined ? undefined : this.#byKey.get(key);
    if (repeated) return { item: repeated, updated };

    const known = key === undefined ? undefined : stored?.get(key);
    const read = readItem(
      reader,
      identity,
      { date, updated: isDue ? updated : undefined },
      this.#renderers,
      known,
    );
    if (!read) this.unusable += 1;
    const item =
      read && review
        ? review(
            read,
            reader,
            splitFeeds.map(({ slug }) => slug),
          )
        : read;
    if (!item) return {};
    this.#textChecker.check(item, reader);
    if (reader.profile.podcast) this.#episodeChecker.check(item, reader);
    this.memory += memoryOf(item);
    // A warning must come again, and an Atom entry with no title or date depends on more than its stored text.
    const hasWarned = reader.diagnostics.total > before;
    if (key !== undefined && (known || (!hasWarned && item.title && date !== undefined))) {
      Object.assign(item, { key, isStored: known !== undefined });
      if (!hasWarned) this.#byKey.set(key, item);
    }
    return { item, updated };
  }

  #keyOf({ row, binding }: RowReader, isUpdated: boolean): string | undefined {
    const digest = digestLongColumns(row, (this.#columns ??= usedColumns(binding)));
    return (
      digest &&
      hash('sha256', JSON.stringify([binding.columns.names, digest, isUpdated]), 'base64').slice(0, 22)
    );
  }
}
