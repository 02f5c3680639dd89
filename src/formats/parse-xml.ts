import { Parser } from 'htmlparser2';
import { enclosureOf, type FeedSource, type ItemFields } from './feed-model.ts';
import { parseFeedDate } from './time.ts';

// Reads RSS and Atom. It is lenient, since another program may have written the file.

/** The tags of items, and the starts of the sections in which such a tag is only text. */
const ITEM_TAG = /<!\[CDATA\[|<!--|<(\/?)(?:item|entry)(?:\s[^<>]*)?(?<!\/)>/g;

const FIELD_NAMES = new Map(
  Object.entries({
    description: 'summary',
    'content:encoded': 'content',
    pubDate: 'date',
    published: 'date',
    'atom:updated': 'updated',
    'dc:creator': 'author',
    category: 'categories',
    'media:content': 'image',
    replies: 'comments',
  }),
);

export function parseXmlFeed(xml: string): FeedSource {
  const items: string[] = [];
  let [rest, start, end, depth] = ['', 0, 0, 0];
  const tags = new RegExp(ITEM_TAG);
  for (let match; (match = tags.exec(xml));) {
    const [tag, slash] = match;
    if (slash === undefined) {
      tags.lastIndex = xml.indexOf(tag === '<!--' ? '-->' : ']]>', tags.lastIndex) + 1 || xml.length;
    } else if (slash === '') {
      if (depth++ === 0) start = match.index;
    } else if (depth > 0 && --depth === 0) {
      rest += xml.slice(end, start);
      end = tags.lastIndex;
      items.push(xml.slice(start, end));
    }
  }
  const { values } = readChildren(rest + xml.slice(end), ['channel', 'feed']);
  const description = values.get('description') ?? values.get('subtitle');
  const image = values.get('itunes:image') ?? values.get('image/url') ?? values.get('logo');
  return {
    title: values.get('title') ?? '',
    description,
    link: values.get('link'),
    image,
    language: values.get('language') ?? /<feed [^>]*xml:lang="([\w-]+)"/.exec(xml.slice(0, 4096))?.[1],
    podcastGuid: values.get('podcast:guid'),
    items,
  };
}

export function parseXmlItem(source: string): ItemFields {
  const { values, fields } = readChildren(source, ['item', 'entry']);
  const link = values.get('link');
  const date = parseFeedDate(values.get('pubDate') ?? values.get('published'));
  const updated = parseFeedDate(values.get('atom:updated') ?? values.get('updated'));
  const id = values.get('guid') ?? values.get('id') ?? link;
  // Atom repeats the date where there is no other.
  return {
    item: { id, title: values.get('title'), link, date, updated: updated === date ? undefined : updated },
    texts: {
      title: values.get('title'),
      summary: values.get('description') ?? values.get('summary'),
      content: values.get('content:encoded') ?? values.get('content'),
      enclosure: enclosureOf(values.get('enclosure@url'), values.get('enclosure@length')),
    },
    fields,
  };
}

/** `values` has the text of each child of the named elements, and `fields` has all that is inside it. */
function readChildren(xml: string, parents: string[]): Record<'values' | 'fields', Map<string, string>> {
  const [values, fields] = [new Map<string, string>(), new Map<string, string>()];
  const path: string[] = [];
  const isInParent = (): boolean => parents.includes(path.at(-1) ?? '');
  let [field, text] = ['', ''];
  const addToField = (content: string): void => {
    if (field && content) fields.set(field, `${fields.get(field) ?? ''}\n${content}`);
  };
  const parser = new Parser(
    {
      onopentag(tag, attributes) {
        const { href, url = href, length = '', rel = 'alternate' } = attributes;
        if (isInParent()) {
          const name = tag === 'link' && rel !== 'alternate' ? rel : tag;
          if ((name === 'link' || name === 'itunes:image') && href) values.set(name, href);
          if (name === 'enclosure' && url) values.set('enclosure@url', url).set('enclosure@length', length);
          field = FIELD_NAMES.get(name) ?? name;
        }
        addToField(JSON.stringify([tag, attributes]));
        path.push(tag);
        text = '';
      },
      ontext(piece) {
        text += piece;
      },
      onclosetag(tag) {
        path.pop();
        addToField(text.trim());
        if (isInParent() && text.trim()) values.set(tag, text.trim());
        else if (tag === 'url' && path.at(-1) === 'image') values.set('image/url', text.trim());
        text = '';
      },
    },
    { xmlMode: true },
  );
  parser.end(xml);
  return { values, fields };
}

/** The name of an XML document's root element. A PHP script that prints one has none. */
export function rootElementOf(text: string): string | undefined {
  const prologOrRoot = /\s*(?:<\?xml[^>]*>|<!--[^]*?-->|<!DOCTYPE[^>[]*(?:\[[^\]]*\]\s*)?>|<([\w:]+)[\s/>])/y;
  for (let match = prologOrRoot.exec(text); match; match = prologOrRoot.exec(text)) {
    if (match[1] !== undefined) return match[1];
  }
  return undefined;
}
