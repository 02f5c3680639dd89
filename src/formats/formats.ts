import { FORMAT_NAMES, type FormatName } from '../config/names.ts';
import { decode } from '../text/decode.ts';
import { atom } from './atom.ts';
import type { FeedSource, Format, ParsedChannel, ParsedItem } from './feed-model.ts';
import { jsonFeed } from './json-feed.ts';
import { rss } from './rss/rss.ts';

export const FORMATS = { rss, atom, json: jsonFeed } satisfies Record<FormatName, Format>;

export interface ParsedFeed extends ParsedChannel {
  format: FormatName;
  entries: ParsedItem[];
}

/** Detects a feed's format from its content, since `file` lets RSS have any extension. */
export function detectFormat(text: string): FormatName | undefined {
  return FORMAT_NAMES.find((name) => FORMATS[name].detect(text));
}

/** Reads a published feed. A file that is no feed is read as an empty one. */
export function readFeedSource(
  bytes: Buffer,
  text = decode(bytes).text,
): FeedSource & { format: FormatName } {
  const format = detectFormat(text) ?? 'rss';
  return { format, ...FORMATS[format].parse(text) };
}

export function parseFeedFile(bytes: Buffer): ParsedFeed & Pick<FeedSource, 'language'> {
  const { items, ...feed } = readFeedSource(bytes);
  return { ...feed, entries: items.map((source) => FORMATS[feed.format].parseItem(source).item) };
}

/** Browsers apply a style sheet only under the generic XML type. */
export function servedTypeOf(format: FormatName, hasStylesheet: boolean): string {
  const { mediaType } = FORMATS[format];
  return hasStylesheet && mediaType.endsWith('+xml') ? 'application/xml' : mediaType;
}
