import type { Channel } from '../config/channel.ts';
import type { Podcast } from '../config/podcast.ts';
import type { Element, Item } from '../items/item.ts';
import type { FeedMark } from './mark.ts';

/** All that a format needs to write one file. */
export interface FeedModel {
  mark: FeedMark;
  channel: Channel;
  /** The file's own address, if there is a `baseUrl`. */
  selfUrl?: string;
  /** Names this feed among all others, wherever its files are served from. */
  identity: string;
  /** The same for the profile, so that an item has one id in all of a `split`'s feeds. */
  profileIdentity: string;
  podcast?: Podcast;
  namespaces: Readonly<Record<string, string>>;
  elements: Element[];
  items: readonly Item[];
}

export interface Format {
  label: string;
  mediaType: string;
  /** The file in pieces, so that a large one is never a single tree or string. */
  render(feed: FeedModel): Iterable<string>;
  /** What tells the item from the others in this format. */
  idOf(item: Item, feed: FeedModel): string;
  titleOf(item: Item): string | undefined;
}

export function newest(times: (number | undefined)[]): number | undefined {
  return times.reduce(
    (latest, time) => (time !== undefined && (latest === undefined || time > latest) ? time : latest),
    undefined,
  );
}

/** Runs of items that are small in both number and size. */
export function* inRuns(items: readonly Item[]): Generator<readonly Item[]> {
  let [start, characters] = [0, 0];
  for (const [at, { title = '', summary = '', content = '' }] of items.entries()) {
    characters += title.length + summary.length + content.length;
    if (at + 1 - start < 100 && characters < 1_000_000 && at + 1 < items.length) continue;
    yield items.slice(start, at + 1);
    [start, characters] = [at + 1, 0];
  }
}
