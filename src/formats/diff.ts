import type { FeedSource, Format, ItemFields, ParsedItem } from './feed-model.ts';
import { FORMATS, readFeedSource } from './formats.ts';
import { XML_DECLARATION } from './xml.ts';

/** How a feed file differs from the one that it replaces. `at` is a position in the new file. */
export interface FeedDiff {
  previousItems: number;
  /** From the old file's channel. */
  previous?: Pick<FeedSource, 'link' | 'podcastGuid'>;
  added: (ParsedItem & { at: number })[];
  changed: { at: number; fields: string[] }[];
  /** `isAtEnd` means that it followed every item that stays, and no new item took its place. */
  gone: (ParsedItem & { isAtEnd: boolean })[];
}

/** An item's bytes, at an offset in the old file and at one in the new. */
export interface CopiedItem {
  from: number;
  to: number;
  length: number;
}

/** As `diffFeeds`, without reading the items that are known to be the same. */
export function diffAround(
  copied: CopiedItem[],
  { emptyItem }: Format,
  previous: Buffer,
  next: Buffer,
): FeedDiff {
  const empty = Buffer.from(emptyItem);
  const emptied = (bytes: Buffer, side: 'from' | 'to'): Buffer => {
    const pieces: Buffer[] = [];
    let end = 0;
    for (const { [side]: start, length } of copied.toSorted((a, b) => a[side] - b[side])) {
      if (start > end) pieces.push(bytes.subarray(end, start));
      pieces.push(empty);
      end = start + length;
    }
    return end === 0 ? bytes : Buffer.concat([...pieces, bytes.subarray(end)]);
  };
  return diffFeeds(emptied(previous, 'from'), emptied(next, 'to'));
}

/** Only the items whose text differs are parsed, so a small change to a large feed is cheap. */
export function diffFeeds(previous: Buffer, next: Buffer): FeedDiff {
  const [before, after] = [readUndecoded(previous), readUndecoded(next)];
  const [was, now] = [itemsNotIn(before, after), itemsNotIn(after, before)];
  const unmatched = new Map(was.map((parsed) => [parsed.item.id, parsed]));
  const added: FeedDiff['added'] = [];
  const changed: FeedDiff['changed'] = [];
  for (const { at, item, fields } of now) {
    const earlier = unmatched.get(item.id)?.fields;
    unmatched.delete(item.id);
    if (!earlier) added.push({ ...item, at });
    else {
      const names = [...new Set([...fields.keys(), ...earlier.keys()])];
      const differing = names.filter((name) => fields.get(name) !== earlier.get(name));
      if (differing.length > 0) changed.push({ at, fields: differing });
    }
  }
  const gone = was.filter(({ item }) => unmatched.has(item.id));
  const endsWithOldItem = added.length === after.items.length || added.at(-1)?.at !== after.items.length - 1;
  // A copy, since a slice of a string would keep the whole file in memory.
  return structuredClone({
    previousItems: before.items.length,
    previous: { link: before.link, podcastGuid: before.podcastGuid },
    added,
    changed,
    gone: gone.map(({ item, at }, index) => ({
      ...item,
      isAtEnd: endsWithOldItem && before.items.length - at === gone.length - index,
    })),
  });
}

interface Undecoded extends FeedSource {
  parseItem: (source: string) => ItemFields;
}

/** Decoding is most of the cost, so rssgen's own XML is cut into items as bytes. */
function readUndecoded(bytes: Buffer): Undecoded {
  const isOwnXml = bytes.toString('latin1', 0, XML_DECLARATION.length) === XML_DECLARATION;
  const feed = readFeedSource(bytes, isOwnXml ? bytes.toString('latin1') : undefined);
  const decoded = (text: string): string => (isOwnXml ? Buffer.from(text, 'latin1').toString() : text);
  return { ...feed, parseItem: (source) => FORMATS[feed.format].parseItem(decoded(source)) };
}

function itemsNotIn({ items, parseItem }: Undecoded, other: FeedSource): (ItemFields & { at: number })[] {
  // Two items seldom share both their start and their length, and hashing all of each would be slow.
  const keyOf = (source: string): string => `${source.length} ${source.slice(0, 300)}`;
  const byKey = new Map<string, string>();
  const collisions = new Set<string>();
  for (const source of other.items) {
    const key = keyOf(source);
    if (byKey.has(key)) collisions.add(source);
    else byKey.set(key, source);
  }
  const isKnown = (source: string): boolean => byKey.get(keyOf(source)) === source || collisions.has(source);
  return items.flatMap((source, at) => (isKnown(source) ? [] : { ...parseItem(source), at }));
}
