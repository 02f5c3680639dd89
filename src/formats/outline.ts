import { Parser } from 'htmlparser2';
import type { FormatName } from '../config/schema.ts';
import { propertyOf } from '../diagnostics/problem.ts';
import { parseDate } from '../items/date.ts';
import { decode } from '../text/decode.ts';
import { sniffFormat } from './formats.ts';

/** What the home page and the guard against new guids need to know of a feed. */
export interface Outline {
  format: FormatName;
  title: string;
  description?: string;
  link?: string;
  entries: OutlineEntry[];
}

export interface OutlineEntry {
  id?: string;
  title?: string;
  link?: string;
  date?: number;
}

/** Reads a feed that is already published. It is lenient, since another program may have written it. */
export function readOutline(bytes: Buffer): Outline {
  const { text } = decode(bytes);
  const format = sniffFormat(text.slice(0, 8192));
  return { format, ...(format === 'json' ? fromJson(text) : fromXml(text)) };
}

function toTime(text: string | undefined): number | undefined {
  const reading = text === undefined ? undefined : parseDate(text, { timezone: 'UTC' });
  return typeof reading === 'number' ? reading : undefined;
}

function fromXml(xml: string): Omit<Outline, 'format'> {
  type Values = Map<string, string>;
  const channel: Values = new Map();
  const entries: OutlineEntry[] = [];
  const path: string[] = [];
  let entry: Values = new Map();
  let text = '';
  const owner = (): Values | undefined => {
    const parent = path.at(-1);
    if (parent === 'item' || parent === 'entry') return entry;
    return parent === 'channel' || parent === 'feed' ? channel : undefined;
  };
  const parser = new Parser(
    {
      onopentag(name, { href, rel = 'alternate' }) {
        if (name === 'link' && href && rel === 'alternate') owner()?.set(name, href);
        path.push(name);
        text = '';
      },
      ontext(piece) {
        text += piece;
      },
      onclosetag(name) {
        path.pop();
        if (name !== 'item' && name !== 'entry') {
          if (text.trim()) owner()?.set(name, text.trim());
        } else if (owner() === channel) {
          const date = toTime(entry.get('pubDate') ?? entry.get('published'));
          const link = entry.get('link');
          entries.push({
            id: entry.get('guid') ?? entry.get('id') ?? link,
            title: entry.get('title'),
            link,
            date,
          });
          entry = new Map();
        }
        text = '';
      },
    },
    { xmlMode: true },
  );
  parser.end(xml);
  const description = channel.get('description') ?? channel.get('subtitle');
  return { title: channel.get('title') ?? '', description, link: channel.get('link'), entries };
}

function fromJson(json: string): Omit<Outline, 'format'> {
  let feed: unknown;
  try {
    feed = JSON.parse(json);
  } catch {
    // A damaged file has nothing to tell.
  }
  const text = (object: unknown, key: string): string | undefined => {
    const value = propertyOf(object, key);
    return typeof value === 'string' ? value : undefined;
  };
  const items = propertyOf(feed, 'items');
  return {
    title: text(feed, 'title') ?? '',
    description: text(feed, 'description'),
    link: text(feed, 'home_page_url'),
    entries: (Array.isArray(items) ? (items as unknown[]) : []).map((item) => ({
      id: text(item, 'id'),
      title: text(item, 'title'),
      link: text(item, 'url'),
      date: toTime(text(item, 'date_published')),
    })),
  };
}
