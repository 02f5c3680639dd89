import type { FormatName } from '../config/schema.ts';
import { excerptOf } from '../items/markup.ts';
import { encodePath } from '../text/url.ts';
import type { Outline, OutlineEntry } from './outline.ts';

const LATEST_ITEMS = 3;

/** As much of one file as the home page and the OPML file show. */
export interface Digest {
  path: string;
  format: FormatName;
  title: string;
  description?: string;
  link?: string;
  isEmpty: boolean;
  /** Newest first. */
  latest: Omit<OutlineEntry, 'id'>[];
}

/** One feed in each of its formats, the foremost first. */
export type Editions = [Digest, ...Digest[]];

/** A profile's feeds: its own, and those of its `split`. */
export interface Listing {
  /** With `combined: false` there is no own feed to take a title from. */
  title: string;
  own?: Editions;
  sections: Editions[];
}

export interface Directory {
  title: string;
  description?: string;
  baseUrl?: string;
  listings: Listing[];
}

export function digestOf(path: string, { format, title, description, link, entries }: Outline): Digest {
  let latest: OutlineEntry[] = [];
  const time = (entry: OutlineEntry | undefined): number => entry?.date ?? -Number.MAX_VALUE;
  for (const entry of entries) {
    if (latest.length === LATEST_ITEMS && time(entry) <= time(latest.at(-1))) continue;
    latest = [...latest, entry].sort((a, b) => time(b) - time(a)).slice(0, LATEST_ITEMS);
  }
  // A digest outlives its feed, and a slice of a string would keep the whole of it in memory.
  return structuredClone({
    path,
    format,
    title,
    description,
    link,
    isEmpty: entries.length === 0,
    latest: latest.map((entry) => ({
      title: entry.title && excerptOf(entry.title, 200),
      link: entry.link,
      date: entry.date,
    })),
  });
}

/** A file's address: absolute if there is a `baseUrl`, and otherwise relative to the output's root. */
export function addressOf(path: string, baseUrl = ''): string {
  return baseUrl + encodePath(path);
}
