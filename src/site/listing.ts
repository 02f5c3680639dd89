import type { FormatName } from '../config/names.ts';
import { excerptOf } from '../content/excerpt.ts';
import type { ParsedChannel, ParsedItem } from '../formats/feed-model.ts';
import type { ParsedFeed } from '../formats/formats.ts';
import { encodePath } from '../text/url.ts';

const LATEST_ITEMS = 3;

/** The parts of one feed file that the home page and the OPML file show. */
export interface FeedSummary {
  path: string;
  format: FormatName;
  title: string;
  description?: string;
  link?: string;
  image?: string;
  items: number;
  /** Newest first. */
  latest: Omit<ParsedItem, 'id'>[];
}

/** One feed in each of its formats, the preferred one first. */
export type FormatVariants = [FeedSummary, ...FeedSummary[]];

/** A profile's feeds: its own, and those of its `split`. */
export interface Listing {
  /** With `combined: false` there is no own feed to take this from. */
  about: ParsedChannel;
  own?: FormatVariants;
  splitFeeds: FormatVariants[];
}

export interface Site {
  title: string;
  description?: string;
  baseUrl?: string;
  listings: Listing[];
  /** The paths of the split feeds that have no items, which are not shown. */
  emptyFeeds: string[];
}

export function summarizeFeed(
  path: string,
  { format, title, description, link, image, entries }: ParsedFeed,
): FeedSummary {
  let latest: ParsedItem[] = [];
  const time = (entry: ParsedItem | undefined): number => entry?.date ?? -Number.MAX_VALUE;
  for (const entry of entries) {
    if (latest.length === LATEST_ITEMS && time(entry) <= time(latest.at(-1))) continue;
    latest = [...latest, entry].sort((a, b) => time(b) - time(a)).slice(0, LATEST_ITEMS);
  }
  // A summary outlives its feed, and a slice of a string would keep the whole of it in memory.
  return structuredClone({
    path,
    format,
    title,
    description,
    link,
    image,
    items: entries.length,
    latest: latest.map((entry) => ({
      title: entry.title && excerptOf(entry.title, 200),
      link: entry.link,
      date: entry.date,
    })),
  });
}

/** A file's URL: absolute if there is a `baseUrl`, and otherwise relative to the output's root. */
export function fileUrl(path: string, baseUrl = ''): string {
  return baseUrl + encodePath(path);
}
