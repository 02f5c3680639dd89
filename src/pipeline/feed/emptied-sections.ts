import { posix } from 'node:path';
import type { Profile } from '../../config/profile/profile.ts';
import { type FormatName, parseFeedFile } from '../../formats/formats.ts';
import { stillProduces } from '../output-paths.ts';
import type { LiveFeed } from './live-feed.ts';
import { liveStores, type Outputs } from './outputs.ts';

/** A live file of a `split` whose value no row has any more. */
export interface EmptiedSection {
  format: FormatName;
  slug: string;
  title: string;
  hasItems: boolean;
}

/** `current` are the paths that the rows still give. */
export async function findEmptiedSections(
  profile: Profile,
  current: readonly string[],
  outputs: Outputs,
  live?: LiveFeed,
): Promise<EmptiedSection[]> {
  const { formats, split, paths } = profile;
  if (!split) return [];
  const known = new Set(current);
  const emptied: EmptiedSection[] = [];
  for (const store of liveStores(outputs)) {
    for (const marker of await store.markers(store.pathsIn(paths.stem).filter((path) => !known.has(path)))) {
      const { name: slug, ext } = posix.parse(marker.path);
      const format = formats.find((name) => ext === `.${name}`);
      const isOwn = marker.profile === profile.name && marker.section && stillProduces(profile, marker);
      const bytes = isOwn ? await store.read(marker.path) : undefined;
      if (!bytes || !format) continue;
      const { title, entries } = parseFeedFile(bytes);
      live?.addSection(format, () => entries, store.modifiedAt(marker.path));
      emptied.push({ format, slug, title, hasItems: entries.length > 0 });
      known.add(marker.path);
    }
  }
  return emptied;
}
