import { posix } from 'node:path';
import type { Profile } from '../../config/profile/profile.ts';
import type { ParsedItem } from '../../formats/feed-model.ts';
import { type FormatName, parseFeedFile } from '../../formats/formats.ts';
import { stillProduces } from '../output-paths.ts';
import { liveStores, type Outputs } from './outputs.ts';

/** A live file of a `split` whose value no row has any more. */
export interface EmptiedFeed {
  format: FormatName;
  slug: string;
  title: string;
  /** The ids of the items that it has now. */
  ids: ParsedItem['id'][];
  modified?: number;
}

/** `current` are the paths that the rows still give. */
export async function findEmptiedFeeds(
  profile: Profile,
  current: readonly string[],
  outputs: Outputs,
): Promise<EmptiedFeed[]> {
  const { formats, split, paths } = profile;
  if (!split) return [];
  const known = new Set(current);
  const emptied: EmptiedFeed[] = [];
  for (const store of liveStores(outputs)) {
    for (const marker of await store.markers(store.pathsIn(paths.stem).filter((path) => !known.has(path)))) {
      const { name: slug, ext } = posix.parse(marker.path);
      const format = formats.find((name) => ext === `.${name}`);
      const isOwn = marker.profile === profile.name && marker.section && stillProduces(profile, marker);
      const bytes = isOwn ? await store.read(marker.path) : undefined;
      if (!bytes || !format) continue;
      const { title, entries } = parseFeedFile(bytes);

      emptied.push({
        format,
        slug,
        title,
        // A copy, since a slice of a string would keep the whole file in memory.
        ids: structuredClone(entries.map(({ id }) => id)),
        modified: store.modifiedAt(marker.path),
      });
      known.add(marker.path);
    }
  }
  return emptied;
}
