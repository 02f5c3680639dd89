import { fixedPaths, type Profile } from '../../config/profile/profile.ts';
import type { ParsedItem } from '../../formats/feed-model.ts';
import type { FormatName } from '../../formats/formats.ts';
import { findEmptiedSections } from './emptied-sections.ts';
import { liveStores, type Outputs } from './outputs.ts';

/** What a profile's live files hold, gathered as they are compared with the new ones. */
export class LiveFeed {
  /** The latest modification time of those that have items and that this run would replace. */
  modified = -Infinity;
  readonly #profile: Profile;
  readonly #counts = new Map<FormatName, number>();
  /** Without a combined feed, an item counts once, however many of the split's feeds it is in. */
  readonly #sectionIds = new Map<FormatName, Set<unknown>>();

  constructor(profile: Profile) {
    this.#profile = profile;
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

  addSection(format: FormatName, entries: () => readonly ParsedItem[], modified = -Infinity): void {
    if (this.#profile.split?.combined !== false) return;
    const ids = this.#sectionIds.get(format) ?? new Set();
    this.#sectionIds.set(format, ids);
    for (const { id } of entries()) {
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
  const live = new LiveFeed(profile);
  if (profile.split?.combined === false) await findEmptiedSections(profile, [], outputs, live);
  return live.items;
}
