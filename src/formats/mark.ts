import { decodeLeniently } from '../text/url.ts';

// rssgen keeps no state but its output, and knows its own files by a mark at their top.
// Every release must read the marks of every earlier one.

export interface Mark {
  /** The file's path inside the output. A copy elsewhere, or another project's file in a subfolder, has another. */
  path: string;
  /** The home page and the OPML file have no profile. */
  profile?: string;
  listed?: boolean;
  /** It is the feed of one value of a `split`. */
  section?: true;
}

export type FeedMark = Mark & { profile: string; listed: boolean };

/** A mark always lies within this many bytes of a file's start. */
export const MARK_BYTES = 4096;

const COMMENT = /^(?:<\?xml[^>]*\?>|<!doctype html>)\s*<!-- rssgen ([^>]*) -->/;
const JSON_MEMBER = /^\{\s*"version": "[^"]*",\s*"_rssgen": (\{.*\}),/;

/** For the second line of an XML or HTML file. */
export function markComment({ profile, path, listed, section }: Mark): string {
  // A comment cannot hold two hyphens in a row.
  const encode = (text: string): string =>
    encodeURIComponent(text.toWellFormed()).replaceAll('%2F', '/').replaceAll('--', '-%2D');
  const fields =
    profile === undefined
      ? { path }
      : { profile, path, listed: String(listed), ...(section && { section: 'true' }) };
  return `<!-- rssgen ${Object.entries(fields)
    .map(([name, value]) => `${name}=${encode(value)}`)
    .join(' ')} -->`;
}

/** The mark in a file's first bytes, if rssgen wrote the file at this very path. */
export function readMark(head: Buffer, path: string): Mark | undefined {
  const fields = readFields(head.toString('utf8', 0, MARK_BYTES));
  if (typeof fields.path !== 'string' || fields.path.normalize() !== path.normalize()) return undefined;
  if (typeof fields.profile !== 'string') return { path };
  const isTrue = (value: unknown): boolean => value === true || value === 'true';
  return {
    path,
    profile: fields.profile,
    listed: isTrue(fields.listed),
    section: isTrue(fields.section) || undefined,
  };
}

function readFields(head: string): Record<string, unknown> {
  const comment = COMMENT.exec(head)?.[1];
  if (comment !== undefined) {
    const pairs = comment.split(' ').map((pair) => pair.split('=').map(decodeLeniently));
    return Object.fromEntries(pairs) as Record<string, unknown>;
  }
  try {
    return JSON.parse(JSON_MEMBER.exec(head)?.[1] ?? '{}') as Record<string, unknown>;
  } catch {
    return {};
  }
}
