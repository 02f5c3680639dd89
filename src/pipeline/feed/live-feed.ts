import { fixedPaths, type Profile } from '../../config/profile/profile.ts';
import type { ParsedItem } from '../../formats/feed-model.ts';
import type { FormatName } from '../../formats/formats.ts';
import { type EmptiedFeed, findEmptiedFeeds } from './emptied-feeds.ts';
import { liveStores, type Outputs } from './outputs.ts';

/** What a profile's live files hold, gathered as they are compared with the new ones. */
export class LiveFeed {
  /** The latest modification time of those that have items and that this run would replace. */
  modified = -Infinity;
  readonly #profile: Profile;
  readonly #counts = new Map<FormatName, number>();
  /** Without a combined feed, an item counts once, however many of the split's feeds it is in. */
  readonly #splitIds = new Map<FormatName, Set<unknown>>();

  constructor(profile: Profile, emptied: readonly EmptiedFeed[]) {
    this.#profile = profile;
    for (const { format, ids, modified } of emptied) this.addSplitFeed(format, () => ids, modified);
  }

  /** Undefined if there is no live file. */
  get items(): number | undefined {
    const counts = this.#profile.formats.map((format) => this.#counts.get(format));
    return counts.find((items) => items !== undefined);
  }

  addOwn(format: FormatName, items: number, modified = -Infinity): void {
    this.#counts.set(format, items);
    if (items > 0) this.modified = Math.max(this.modified, modified);
  }

  addSplitFeed(format: FormatName, readIds: () => ParsedItem['id'][], modified = -Infinity): void {
    if (this.#profile.split?.combined !== false) return;
    const ids = this.#splitIds.get(format) ?? new Set();
    this.#splitIds.set(format, ids);
    for (const id of readIds()) {
      ids.add(id);
      this.modified = Math.max(this.modified, modified);
    }
    this.#counts.set(format, ids.size);
  }
}

/** For a feed that failed before its files were compared. */
export async function countLiveItems(profile: Profile, outputs: Outputs): Promise<number | undefined> {
  for (const store of liveStores(outputs)) {
    for (const path of fixedPaths(profile)) {
      const feed = await store.readFeed(path);
      if (feed) return feed.summary.items;
    }
  }
  if (profile.split?.combined !== false) return undefined;
  return new LiveFeed(profile, await findEmptiedFeeds(profile, [], outputs)).items;
}
