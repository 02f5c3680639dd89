import type { Split } from '../config/profile/profile.ts';
import { LIMITS } from '../errors/limits.ts';
import { quote, UserError, withLocation } from '../errors/user-error.ts';
import { count } from '../text/numbers.ts';
import { cellList, nameOf } from './columns/cell.ts';
import { ItemBuffer } from './item-buffer.ts';
import type { Item } from './item.ts';
import type { RowReader } from './row-reader.ts';
import { lowerCase, slugOf } from './slug.ts';
import { fillText, parseTemplate, soleColumn, type Template } from './templates/template.ts';

/** The feed of one value of a `split`. */
export interface SplitFeed {
  slug: string;
  /** The first value that gave this slug. */
  value: string;
  title: string;
  buffer: ItemBuffer;
}

/** Sorts rows into a feed for each value of a column. */
export class Splitter {
  readonly column: number;
  readonly #splitFeeds = new Map<string, SplitFeed>();
  readonly #slugs = new Map<string, string>();
  readonly #reader: RowReader;
  readonly #split: Split;
  readonly #title: Template;

  constructor(split: Split, reader: RowReader) {
    const { binding, profile } = reader;
    this.#reader = reader;
    this.#split = split;
    try {
      const column = binding.columns.forPlaceholder(split.by);
      if (column === undefined) throw binding.columns.missing('split', split.by);
      this.column = column;
      this.#title =
        split.title === undefined ? [`${profile.channel.title}: `, 0] : titleTemplate(split.title);
    } catch (error) {
      throw withLocation(error, profile.origins.locationOf('split'));
    }
  }

  get splitFeeds(): SplitFeed[] {
    return [...this.#splitFeeds.values()];
  }

  /** The current row's split feeds. A new one exists only once `add` gives it an item, so held rows reveal nothing. */
  splitFeedsOfRow(): SplitFeed[] {
    const { row, profile } = this.#reader;
    const splitFeeds = new Map<string, SplitFeed>();
    for (const value of cellList(row[this.column], this.#split.separator)) {
      const slug = this.#slugOf(value);
      if (splitFeeds.has(slug)) continue;
      const known = this.#splitFeeds.get(slug);
      splitFeeds.set(
        slug,
        known ?? {
          slug,
          value,
          title: fillText(this.#title, () => nameOf(value) ?? slug) ?? value,
          buffer: new ItemBuffer(profile.limit),
        },
      );
      if (splitFeeds.size > LIMITS.splitFiles) throw this.#tooMany();
    }
    return [...splitFeeds.values()];
  }

  add(splitFeed: SplitFeed, item: Item): void {
    splitFeed.buffer.add(item);
    this.#splitFeeds.set(splitFeed.slug, splitFeed);
    if (this.#splitFeeds.size * this.#reader.profile.formats.length > LIMITS.splitFiles) {
      throw this.#tooMany();
    }
  }

  #slugOf(value: string): string {
    const slug = this.#slugs.get(value) ?? slugOf(value);
    if (!this.#slugs.has(value)) this.#checkValue(value, slug);
    this.#slugs.set(value, slug);
    return slug;
  }

  #checkValue(value: string, slug: string): void {
    const reader = this.#reader;
    const other = this.#splitFeeds.get(slug)?.value;
    const words = (text: string): string =>
      lowerCase(text)
        .split(/[ _-]+/)
        .filter(Boolean)
        .join('-');
    if (other !== undefined && words(other) !== words(value)) {
      reader.warn(
        'split-collision',
        `Two values share the feed ${slug} with ${quote(other)}; change one`,
        undefined,
        value,
      );
    }
    const isCategories = reader.binding.categories.some((template) => soleColumn(template) === this.column);
    const cell = reader.row[this.column];
    if (isCategories && value.includes(',') && typeof cell === 'string' && cell.trim() === value) {
      const message = 'split takes text with commas as one value; for a feed each, set split.separator: ","';
      if (this.#split.separator === undefined) reader.warn('split-commas', message, 'categories', value);
    }
  }

  #tooMany(): UserError {
    return this.#reader.profile.origins.error(
      'split',
      `split would write more than the limit of ${count(LIMITS.splitFiles, 'file')}.`,
      'Split by a column with fewer values.',
    );
  }
}

function titleTemplate(source: string): Template {
  return parseTemplate(source).map((part) => {
    if (typeof part === 'string') return part;
    if (part.name.toLowerCase() === 'value') return 0;
    throw new UserError(
      `split.title uses {${part.name}}, but {value} is the only placeholder available there.`,
    );
  });
}
