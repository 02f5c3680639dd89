import { OPML_PATH } from '../config/feed-paths.ts';
import { addressOf, type Directory, type Editions } from './listing.ts';
import { markComment } from './mark.ts';
import { serialize, XML_DECLARATION, type XmlElement } from './xml.ts';

/** The list that a reader imports to subscribe to every feed at once. */
export function renderOpml({ title, baseUrl, listings }: Directory): string {
  const outline = ([feed]: Editions): XmlElement => ({
    name: 'outline',
    attributes: {
      // OPML calls every subscription "rss", whatever its format.
      type: 'rss',
      text: feed.title,
      title: feed.title,
      xmlUrl: addressOf(feed.path, baseUrl),
      htmlUrl: feed.link,
      description: feed.description,
    },
  });
  const opml = serialize({
    name: 'opml',
    attributes: { version: '2.0' },
    children: [
      { name: 'head', children: [{ name: 'title', text: title }] },
      {
        name: 'body',
        children: listings.flatMap(({ own, sections }) => (own ? [own, ...sections] : sections)).map(outline),
      },
    ],
  });
  return `${XML_DECLARATION}\n${markComment({ path: OPML_PATH })}\n${opml}`;
}
