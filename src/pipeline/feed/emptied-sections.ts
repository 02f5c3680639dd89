import { posix } from 'node:path';
import { feedPath } from '../../config/profile/feed-paths.ts';
import type { Profile } from '../../config/profile/profile.ts';
import { parseFeedFile, type FormatName } from '../../formats/formats.ts';
import type { Collection } from '../../items/collector.ts';
import { stillProduces } from '../output-paths.ts';
import type { Outputs } from './write-files.ts';

/** A live file of a `split` whose value no row has any more. */
export interface EmptiedSection {
  format: FormatName;
  slug: string;
  title: string;
}

export async function findEmptiedSections(
  profile: Profile,
  { sections }: Collection,
  { directory, bucket }: Outputs,
): Promise<EmptiedSection[]> {
  const { formats, split, paths } = profile;
  if (!split) return [];
  const known = new Set(
    sections.flatMap(({ slug }) => formats.map((format) => feedPath(paths, format, slug))),
  );
  const emptied: EmptiedSection[] = [];
  for (const store of bucket ? [bucket, directory] : [directory]) {
    for (const marker of await store.markers(store.pathsIn(paths.stem).filter((path) => !known.has(path)))) {
      const { name: slug, ext } = posix.parse(marker.path);
      const format = formats.find((name) => ext === `.${name}`);
      const isOwn = marker.profile === profile.name && marker.section && stillProduces(profile, marker);
      const bytes = isOwn ? await store.read(marker.path) : undefined;
      if (!bytes || !format) continue;
      emptied.push({ format, slug, title: parseFeedFile(bytes).title });
      known.add(marker.path);
    }
  }
  return emptied;
}
