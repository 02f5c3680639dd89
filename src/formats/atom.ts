import { excerptOf } from '../content/excerpt.ts';
import type { Item } from '../items/item.ts';
import { escapeText } from '../text/escape.ts';
import type { Person } from '../text/person.ts';
import { type FeedModel, type Format, newest } from './feed-model.ts';
import { withMediaImage } from './media-rss.ts';
import { parseXmlFeed, parseXmlItem, rootElementOf } from './parse-xml.ts';
import { isoTime } from './time.ts';
import { URL_NAMESPACE, uuidV5 } from './uuid.ts';
import {
  collectPrefixes,
  declarations,
  type Optional,
  present,
  prolog,
  serialize,
  startTag,
  textElement,
  type XmlElement,
} from './xml.ts';

// Written without `feed`, whose Atom refuses an id that is no URL and leaves titles unescaped.

const MEDIA_TYPE = 'application/atom+xml';
const IRI_CHARACTERS = String.raw`(?:[\w!#$&'()*+,./:;=?@~-]|%[\da-f]{2})+`;
const USABLE_ID = new RegExp(
  String.raw`^(?:https?:\/\/(?!\/)|tag:[\w.@-]+,\d{4}(?:-\d\d){0,2}:|urn:(?!uuid:)[a-z\d][a-z\d-]+:)${IRI_CHARACTERS}$|^urn:uuid:[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$`,
  'i',
);

export const atom: Format = {
  label: 'Atom',
  mediaType: MEDIA_TYPE,
  detect: (text) => rootElementOf(text) === 'feed',
  parse: parseXmlFeed,
  parseItem: parseXmlItem,
  emptyItem: '<entry></entry>',
  idOf: entryId,
  titleOf: entryTitle,
  layout(feed) {
    // Atom requires dates, and the clock would change the file on every run.
    const updated = newest(feed.items.flatMap((item) => [item.date, item.updated])) ?? 0;
    const head = feedElements(feed, updated);
    const prefixes = collectPrefixes(head, new Set());
    for (const item of feed.items) collectPrefixes(extensions(item), prefixes);
    const attributes = {
      xmlns: feed.namespaces.atom,
      ...declarations(feed.namespaces, prefixes),
      'xml:lang': feed.channel.language,
    };
    const children = head.map((element) => serialize(element, '  ')).join('');
    return {
      start: `${prolog(feed)}${startTag({ name: 'feed', attributes })}>\n${children}`,
      items: (items) => items.map((item) => serialize(entry(item, feed, updated), '  ')),
      end: '</feed>\n',
    };
  },
};

/** An id must be an IRI. A guid that is none, such as `42`, gets a UUID that is the same on every run. */
function entryId({ guid }: Item, profileIdentity: string): string {
  return guid.length < 2000 && USABLE_ID.test(guid)
    ? guid
    : `urn:uuid:${uuidV5(URL_NAMESPACE, `${profileIdentity}#${guid}`)}`;
}

/** An entry must have a title. */
function entryTitle({ title, excerpt }: Item): string {
  return title ?? (excerpt ? excerptOf(excerpt, 60) : 'Untitled');
}

function feedElements({ channel, selfUrl, identity, elements }: FeedModel, updated: number): XmlElement[] {
  return present([
    textElement('id', `urn:uuid:${uuidV5(URL_NAMESPACE, identity)}`),
    textElement('title', channel.title),
    textElement('subtitle', channel.description),
    textElement('updated', isoTime(updated)),
    link('alternate', channel.link),
    link('self', selfUrl, { type: MEDIA_TYPE }),
    link('hub', channel.hub),
    author(channel.author ?? { name: channel.title }),
    ...channel.categories.map(category),
    textElement('rights', channel.copyright),
    textElement('logo', channel.image),
    textElement('generator', 'rssgen'),
    ...elements.filter(isExtension),
  ]);
}

function entry(item: Item, feed: FeedModel, feedUpdated: number): XmlElement {
  const { title, enclosure, excerpt } = item;
  // An entry must have content or a link.
  const content =
    item.content ?? (item.link === undefined ? (item.summary ?? escapeText(title ?? '')) : undefined);
  // RFC 4287 advises a summary where there is no content.
  const words = excerpt ?? (content === undefined ? title : undefined);
  const summary = item.summary ?? (words && escapeText(words));
  const children = present([
    textElement('id', entryId(item, feed.profileIdentity)),
    textElement('title', entryTitle(item)),
    link('alternate', item.link),
    textElement('published', item.date === undefined ? undefined : isoTime(item.date)),
    textElement('updated', isoTime(item.updated ?? item.date ?? feedUpdated)),
    ...item.authors.map(author),
    ...item.categories.map(category),
    html('summary', summary),
    html('content', content),
    link('replies', item.comments, { type: 'text/html' }),
    link('enclosure', enclosure?.url, {
      type: enclosure?.type,
      length: enclosure?.length ? String(enclosure.length) : undefined,
    }),
    ...extensions(item),
  ]);
  return { name: 'entry', children };
}

function extensions(item: Item): XmlElement[] {
  const { image, others } = withMediaImage(item);
  return present([image, ...others.filter(isExtension)]);
}

/** An element with no prefix is one of RSS's. Of Atom's own, only a link may be repeated. */
function isExtension({ name }: XmlElement): boolean {
  return name.includes(':') && (!name.startsWith('atom:') || name === 'atom:link');
}

function link(rel: string, href: string | undefined, more: XmlElement['attributes'] = {}): Optional {
  return href === undefined ? undefined : { name: 'link', attributes: { rel, href, ...more } };
}

function author({ name, email }: Person): XmlElement {
  return {
    name: 'author',
    children: present([textElement('name', name ?? email?.split('@')[0]), textElement('email', email)]),
  };
}

function category(term: string): XmlElement {
  return { name: 'category', attributes: { term } };
}

function html(name: string, text: string | undefined): Optional {
  return text === undefined ? undefined : { name, attributes: { type: 'html' }, text };
}
