import type { FormatName } from '../config/schema.ts';
import { atom } from './atom.ts';
import type { Format } from './feed-model.ts';
import { jsonFeed } from './json-feed.ts';
import { rss } from './rss.ts';

export const FEED_FORMATS: Record<FormatName, Format> = { rss, atom, json: jsonFeed };

export const HTML_TYPE = 'text/html';
export const OPML_TYPE = 'text/x-opml';

export function contentType(mediaType: string): string {
  return `${mediaType}; charset=utf-8`;
}

/** A feed's format by its first characters, since `file` lets RSS have any extension. */
export function sniffFormat(head: string): FormatName {
  if (head.trimStart().startsWith('{')) return 'json';
  return /<(rss|feed)[\s>]/.exec(head)?.[1] === 'feed' ? 'atom' : 'rss';
}
