import { posix } from 'node:path';
import { quote } from '../../errors/user-error.ts';
import { foldPath } from '../../text/names.ts';
import type { FormatName } from '../names.ts';
import type { Origins } from '../yaml/origins.ts';

export const INDEX_PATH = 'index.html';
export const OPML_PATH = 'feeds.opml';
export const STYLESHEET_PATH = 'rssgen.css';

/** Where a profile's files go. Paths are inside the output, with `/` on every system. */
export interface FeedPaths {
  stem: string;
  rss: string;
}

export function resolveFeedPaths(name: string, file: string | undefined, origins: Origins): FeedPaths {
  if (file === undefined) return { stem: name, rss: `${name}.rss` };
  const rss = file
    .trim()
    .replaceAll('\\', '/')
    .replace(/^(\.\/)+/, '');
  if (!isSafePath(rss)) {
    throw origins.error(
      'file',
      `file must be a path inside the output directory, not ${quote(file)}.`,
      'Write it like blog/feed.xml: with no / at the start or end, no .., and none of : * ? " < > |.',
    );
  }
  if ([INDEX_PATH, OPML_PATH].includes(foldPath(rss))) {
    throw origins.error('file', `file cannot be ${rss}, which lists the feeds.`, 'Choose another name.');
  }
  return { stem: stemOf(rss), rss };
}

/** Whether a path stays inside the output, on every system. */
export function isSafePath(path: string): boolean {
  const isUnsafe = (segment: string): boolean => /^(\.*$|\.rssgen)|[\p{Cc}\\:*?"<>|]/iu.test(segment);
  return !path.split('/').some(isUnsafe) && Buffer.byteLength(path) <= 512;
}

/** A path without its extension, which a feed's formats share. */
export function stemOf(path: string): string {
  return path.slice(0, path.length - posix.extname(path).length);
}

/** The path of a profile's own feed or, given a slug, of one that `split` makes. */
export function feedPath(paths: FeedPaths, format: FormatName, slug?: string): string {
  if (slug !== undefined) return `${paths.stem}/${slug}.${format}`;
  return format === 'rss' ? paths.rss : `${paths.stem}.${format}`;
}
