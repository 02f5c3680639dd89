import type { Profile } from '../config/profile.ts';
import { count } from '../diagnostics/limits.ts';
import { Problem } from '../diagnostics/problem.ts';
import { warning, type Warning } from '../diagnostics/warning.ts';
import { bindColumns, usedColumns } from './binding.ts';
import type { Row } from './cell.ts';
import { Columns } from './columns.ts';
import { EpisodeReview } from './episode.ts';
import { readIdentity } from './identity.ts';
import type { Item } from './item.ts';
import { reviewLink } from './link-review.ts';
import { loadRenderer } from './markup.ts';
import { readItem, type Renderers } from './read-item.ts';
import { RowReader } from './row-reader.ts';
import { Shelf } from './shelf.ts';
import { Splitter, type Section } from './split.ts';
import type { ParsedTemplate } from './template.ts';
import { parseItemTemplates } from './templates.ts';

/** All that one query gave. */
export interface Collection {
  /** The items of the profile's own feed; with `combined: false`, those of all its sections. */
  items: Item[];
  sections: Section[];
  held: number;
  /** Which column or template fills which field. */
  sources: Record<string, string>;
  /** The columns that fill nothing. */
  unused: string[];
  warnings: Warning[];
}

/** Turns a query's rows, batch by batch, into the items of each of a profile's files. */
export class Collector {
  readonly #profile: Profile;
  readonly #now: number;
  readonly #renderers: Renderers;
  readonly #templates: Map<string, ParsedTemplate>;
  readonly #combined: Shelf | undefined;
  readonly #sectionItems: Item[] = [];
  readonly #episodeReview = new EpisodeReview();
  #reader: RowReader | undefined;
  #splitter: Splitter | undefined;
  #held = 0;
  #unusable = 0;

  static async create(profile: Profile, now: number): Promise<Collector> {
    const { title, summary, content } = profile.markup;
    const renderers = {
      title: await loadRenderer(title),
      summary: await loadRenderer(summary),
      content: await loadRenderer(content),
    };
    return new Collector(profile, now, renderers);
  }

  private constructor(profile: Profile, now: number, renderers: Renderers) {
    this.#profile = profile;
    this.#now = now;
    this.#renderers = renderers;
    this.#templates = parseItemTemplates(profile);
    this.#combined = profile.split?.combined === false ? undefined : new Shelf(profile.limit);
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
      if (this.isFull) return;
      reader.advance(row);
      this.#addRow(reader);
    }
  }

  finish(): Collection {
    const { origins, query, minItems, podcast } = this.#profile;
    const items = this.#combined?.items ?? this.#sectionItems;
    const warnings = this.#reader ? [...reviewLink(this.#reader), ...this.#reader.warnings.list()] : [];
    if (this.#unusable > 0 && this.#unusable === this.#reader?.rowNumber) {
      throw new Problem('No row of the query can be an item.', {
        place: query.place,
        remedy: [
          ...warnings.map(({ message }) => message),
          'Mend the query, or the templates under item.',
        ].join('\n'),
      });
    }
    if (items.length < minItems) {
      const message = `The feed has ${count(items.length, 'item')}, and minItems asks for ${minItems}.`;
      throw origins.problem('minItems', message, 'Check the query and its data, or lower minItems.');
    }
    if (items.length === 0 && this.#held > 0) {
      const message = `Every row is dated ahead and held (${count(this.#held, 'row')}). Check timezone, or set "future: include".`;
      warnings.push(warning('all-held', message));
    } else if (items.length === 0 && podcast) {
      warnings.push(warning('podcast-empty', 'Directories refuse a podcast with no episode.'));
    }
    const sections = this.#splitter?.sections ?? [];
    const sources = this.#reader?.binding.sources ?? {};
    return { items, sections, held: this.#held, sources, unused: this.#unusedColumns(), warnings };
  }

  #unusedColumns(): string[] {
    if (!this.#reader) return [];
    const { binding } = this.#reader;
    const used = [...usedColumns(binding), this.#splitter?.column];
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
      this.#unusable += 1;
      return;
    }
    const date = reader.date('date');
    if (date !== undefined && date > this.#now && this.#profile.future === 'hold') {
      this.#held += 1;
      return;
    }
    const { combined, sections } = this.#placesFor(identity.guid, reader);
    if (!combined && sections.length === 0) return;
    const item = readItem(reader, identity, date, this.#renderers);
    if (!item) {
      this.#unusable += 1;
      return;
    }
    if (this.#profile.podcast) this.#episodeReview.check(item, reader);
    combined?.add(item);
    if (!this.#combined) this.#sectionItems.push(item);
    for (const section of sections) this.#splitter?.add(section, item);
  }

  /** The files that have room for the current row, and lack its guid. */
  #placesFor(guid: string, reader: RowReader): { combined?: Shelf; sections: Section[] } {
    const wants = (shelf: Shelf | undefined): boolean =>
      shelf !== undefined && !shelf.isFull && !shelf.has(guid);
    const offered = this.#splitter?.sectionsOfRow() ?? [];
    const sections = offered.filter(({ shelf }) => wants(shelf));
    const combined = wants(this.#combined) ? this.#combined : undefined;
    if (this.#combined?.has(guid) === true || offered.some(({ shelf }) => shelf.has(guid))) {
      reader.warn('duplicate-guid', 'Left out: an earlier row has the same guid', undefined, guid);
    }
    return { combined, sections };
  }
}
