import { type Channel, languageTag } from '../config/profile/channel.ts';
import type { Split, SplitChannelKey } from '../config/profile/split.ts';
import { withLocation } from '../errors/user-error.ts';
import { strictUrl, webUrl } from '../text/url.ts';
import { displayText } from './columns/cell.ts';
import type { Item } from './item.ts';
import type { RowReader } from './row-reader.ts';
import { fillUrl } from './templates/fill-url.ts';
import { fillText, parseTemplate, type Template } from './templates/template.ts';

export type SplitChannel = Partial<Pick<Channel, SplitChannelKey>>;

/** Fills `split.title`, `split.link` and the like, from a value and the first row of its feed. */
export class SplitChannelReader {
  readonly #reader: RowReader;
  readonly #templates: [SplitChannelKey, Template][];

  constructor(split: Split, reader: RowReader) {
    const {
      binding: { columns },
      profile,
    } = reader;
    this.#reader = reader;
    // The value counts as one more column, after the query's own.
    const value = columns.names.length;
    this.#templates = split.channel.map(([key, source]) => {
      try {
        const template = parseTemplate(source).map((part) => {
          if (typeof part === 'string') return part;
          const column = part.name.toLowerCase() === 'value' ? value : columns.forPlaceholder(part.name);
          if (column === undefined) throw columns.missing(`split.${key}`, part.name);
          return column;
        });
        return [key, template];
      } catch (error) {
        throw withLocation(error, profile.origins.locationOf(`split.${key}`));
      }
    });
    if (!split.isPrivate) this.#templates.unshift(['title', [`${profile.channel.title}: `, value]]);
  }

  get columns(): number[] {
    return this.#templates.flatMap(([, template]) => template.filter((part) => typeof part === 'number'));
  }

  /** A key whose template gives nothing keeps the profile's value. */
  read(value: string, { isShortened }: Item): SplitChannel {
    const { summary = [], content = [] } = this.#reader.binding.fields;
    const withheld = isShortened ? [...summary, ...content] : [];
    const row = [...this.#reader.row.map((cell, at) => (withheld.includes(at) ? null : cell)), value];
    const channel: SplitChannel = {};
    for (const [key, template] of this.#templates) {
      const isUrl = key === 'link' || key === 'image';
      const text = isUrl ? fillUrl(template, row) : fillText(template, (at) => displayText(row[at]));
      if (text === undefined) continue;
      const url = isUrl ? webUrl(text, this.#reader.profile.channel.link) : undefined;
      const valid = isUrl ? url && strictUrl(url) : key === 'language' ? languageTag(text) : text;
      if (valid !== undefined) channel[key] = valid;
      else {
        this.#reader.warn(
          'bad-value',
          `split.${key} is not ${isUrl ? 'an http or https URL' : 'a language tag'}, so the profile’s ${key} is used`,
          undefined,
          text,
        );
      }
    }
    return channel;
  }
}
