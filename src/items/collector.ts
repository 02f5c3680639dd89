import type { Profile } from '../config/profile/profile.ts';
import { type Diagnostic, diagnostic } from '../errors/diagnostic.ts';
import { LIMITS } from '../errors/limits.ts';
import { count, formatSize } from '../text/numbers.ts';
import { checkLinkBase, checkLinkTemplate } from './check-link.ts';
import { checkOrder, checkTies, limitInQuery } from './check-order.ts';
import { type Collection, distinctItems } from './collection.ts';
import { bindColumns, usedColumns } from './columns/binding.ts';
import type { Row } from './columns/cell.ts';
import { Columns } from './columns/columns.ts';
import { readIdentity } from './identity.ts';
import { ItemBuffer, lengthOf } from './item-buffer.ts';
import { ItemReader, type ReadingOptions } from './item-reader.ts';
import type { Item } from './item.ts';
import { RowReader } from './row-reader.ts';
import { type SplitFeed, Splitter } from './split.ts';
import { parseItemTemplates } from './templates/parse-item-keys.ts';
import type { ParsedTemplate } from './templates/template.ts';

/** Turns a query's rows, batch by batch, into the items of each of a profile's files. */
export class Collector {
  readonly #profile: Profile;
  readonly #now: number;
  readonly #items: ItemReader;
  readonly #templates: Map<string, ParsedTemplate>;
  readonly #combined: ItemBuffer | undefined;
  readonly #splitItems: Item[] = [];
  #reader: RowReader | undefined;
  #splitter: Splitter | undefined;
  #held = 0;
  #nextDue: number | undefined;
  readonly #kept = { rows: 0, characters: 0 };
  #unidentified = 0;
  #linkNotices: Diagnostic[] = [];
  /** The dates of the last three rows, as the database has them. */
  #lastDates: (string | undefined)[] = [];

  static async create(profile: Profile, now: number, options: ReadingOptions = {}): Promise<Collector> {
    return new Collector(profile, now, await ItemReader.create(profile, now, options));
  }

  private constructor(profile: Profile, now: number, items: ItemReader) {
    this.#profile = profile;
    this.#now = now;
    this.#items = items;
    this.#templates = parseItemTemplates(profile);
    this.#combined = profile.split?.combined === false ? undefined : new ItemBuffer(profile.limit);
  }

  get memory(): number {
    return this.#items.memory;
  }

  get rows(): number {
    return this.#reader?.rowNumber ?? 0;
  }

  /** No further row could change anything. With `split`, one might still bring a new value. */
  get isFull(): boolean {
    return !this.#profile.split && this.#combined?.isFull === true;
  }

  add(columns: readonly string[], rows: readonly Row[]): void {
    // A user's dialect cannot name the columns of an empty result.
    if (columns.length === 0 && rows.length === 0) return;
    const reader = (this.#reader ??= this.#start(columns));
    for (const row of rows) {
      reader.advance(row);
      this.#lastDates = [reader.text('date'), this.#lastDates[0], this.#lastDates[1]];
      // The row after the last item only shows whether they are tied.
      if (this.isFull) return;
      this.#addRow(reader);
    }
  }

  finish(): Collection {
    const { query, podcast } = this.#profile;
    const { rows } = this;
    const isCutByQuery = rows >= (limitInQuery(query.sql) ?? Infinity);
    const splitFeeds = this.#splitter?.splitFeeds ?? [];
    const items = this.#combined?.items ?? distinctItems(this.#splitItems, splitFeeds);
    const reader = this.#reader;
    const diagnostics = reader
      ? [
          ...reader.binding.diagnostics,
          ...checkLinkTemplate(reader),
          ...this.#linkNotices,
          ...checkOrder(this.#profile, items, this.#now),
          ...(this.isFull || isCutByQuery ? checkTies(reader, this.#lastDates) : []),
          ...this.#items.notices(this.#profile),
          ...(this.#splitter?.notices ?? []),
          ...reader.diagnostics.list(),
        ]
      : [];
    const unusable = rows > this.#held && this.#unidentified + this.#items.unusable + this.#held === rows;
    if (items.length === 0 && this.#held > 0 && !unusable) {
      const message = `Every row has a future date and is held (${count(this.#held, 'row')}). Check timezone, or set "future: include".`;
      diagnostics.push(diagnostic('all-held', message));
    } else if (items.length === 0 && podcast) {
      diagnostics.push(diagnostic('podcast-empty', 'Podcast directories reject a podcast with no episode.'));
    }
    const sources = this.#reader?.binding.sources ?? {};
    return {
      items,
      splitFeeds,
      totals: {
        items: items.length,
        kept: (this.#combined?.items ?? this.#splitItems).length,
        rows,
        unusable,
        held: this.#held,
        nextDue: this.#nextDue,
        diagnostics,
      },
      isFull: this.isFull,
      isCutByQuery,
      secrets: this.#splitter?.secrets ?? [],
      sources,
      unused: this.#unusedColumns(),
    };
  }

  #unusedColumns(): string[] {
    if (!this.#reader) return [];
    const { binding } = this.#reader;
    const used = [...usedColumns(binding), ...(this.#splitter?.usedColumns ?? [])];
    return binding.columns.names.filter((_, at) => !used.includes(at));
  }

  #start(columns: readonly string[]): RowReader {
    const profile = this.#profile;
    const reader = new RowReader(profile, bindColumns(profile, this.#templates, new Columns(columns)));
    this.#splitter = profile.split && new Splitter(profile.split, reader);
    return reader;
  }

  #addRow(reader: RowReader): void {
    const identity = readIdentity(reader);
    if (!identity) {
      this.#unidentified += 1;
      return;
    }
    const date = reader.date('date');
    if (this.#isFuture(date) && this.#profile.future === 'hold') {
      this.#held += 1;
      return;
    }
    const { combined, splitFeeds } = this.#buffersFor(identity.guid, reader);
    if (!combined && splitFeeds.length === 0) return;
    const { item, updated } = this.#items.read(reader, identity, date, splitFeeds);
    if (!item) return;
    this.#isFuture(updated);
    if (this.#linkNotices.length === 0) this.#linkNotices = checkLinkBase(reader);
    if (this.#splitter) this.#countKept(item);
    combined?.add(item);
    if (!this.#combined) this.#splitItems.push(item);
    for (const splitFeed of splitFeeds) this.#splitter?.add(splitFeed, item);
  }

  /** It also notes when the result changes by itself. */
  #isFuture(time: number | undefined): boolean {
    if (time === undefined || time <= this.#now) return false;
    this.#nextDue = Math.min(time, this.#nextDue ?? time);
    return true;
  }

  /** With `split` and `limit`, the limits on a query's result apply to the rows that are kept. */
  #countKept(item: Item): void {
    this.#kept.rows += 1;
    this.#kept.characters += lengthOf(item);
    if (this.#kept.rows <= LIMITS.queryRows && this.#kept.characters <= LIMITS.queryBytes) return;
    const limit = `${count(LIMITS.queryRows, 'row')} or ${formatSize(LIMITS.queryBytes)}`;
    throw this.#profile.origins.error(
      'split',
      `split keeps more than the limit of ${limit}.`,
      'Lower limit.',
    );
  }

  /** The files that have room for the current row, and lack its guid. */
  #buffersFor(guid: string, reader: RowReader): { combined?: ItemBuffer; splitFeeds: SplitFeed[] } {
    const wants = (buffer: ItemBuffer | undefined): boolean =>
      buffer !== undefined && !buffer.isFull && !buffer.has(guid);
    const offered = this.#splitter?.splitFeedsOfRow() ?? [];
    const splitFeeds = offered.filter(({ buffer }) => wants(buffer));
    const combined = wants(this.#combined) ? this.#combined : undefined;
    if (this.#combined?.has(guid) === true || offered.some(({ buffer }) => buffer.has(guid))) {
      reader.warn('duplicate-guid', 'Left out: an earlier row has the same guid', undefined, guid);
    }
    return { combined, splitFeeds };
  }
}
