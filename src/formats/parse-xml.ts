import { Parser } from 'htmlparser2';
import type { FeedContents, ParsedItem } from './feed-model.ts';
import { parseFeedDate } from './time.ts';

/** Reads RSS or Atom. It is lenient, since another program may have written the file. */
export function parseXmlFeed(xml: string): FeedContents {
  type Values = Map<string, string>;
  const channel: Values = new Map();
  const entries: ParsedItem[] = [];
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
          const date = parseFeedDate(entry.get('pubDate') ?? entry.get('published'));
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

/** The name of an XML document's root element. A PHP script that prints one has none. */
export function rootElementOf(text: string): string | undefined {
  const prologOrRoot = /\s*(?:<\?xml[^>]*>|<!--[^]*?-->|<!DOCTYPE[^>[]*(?:\[[^\]]*\]\s*)?>|<([\w:]+)[\s/>])/y;
  for (let match = prologOrRoot.exec(text); match; match = prologOrRoot.exec(text)) {
    if (match[1] !== undefined) return match[1];
  }
  return undefined;
}
