import { posix } from 'node:path';
import { feedPath } from '../config/feed-paths.ts';
import type { Profile } from '../config/profile.ts';
import type { FormatName } from '../config/schema.ts';
import type { FeedModel } from '../formats/feed-model.ts';
import { addressOf } from '../formats/listing.ts';
import { readOutline } from '../formats/outline.ts';
import type { Collection } from '../items/collector.ts';
import { channelElements } from '../items/elements.ts';
import type { Item } from '../items/item.ts';
import { stillMakes } from './claims.ts';
import type { Run } from './run.ts';

export interface PlannedFile {
  format: FormatName;
  model: FeedModel;
}

/** Every file that a profile writes from these items. */
export async function planFiles(
  profile: Profile,
  { items, sections }: Collection,
  run: Run,
): Promise<PlannedFile[]> {
  const { formats, split, paths } = profile;
  const plan = planner(profile, run.project.settings.baseUrl);
  const files = [
    ...(split?.combined === false ? [] : formats.map((format) => plan(format, items))),
    ...sections.flatMap(({ slug, title, shelf }) =>
      formats.map((format) => plan(format, shelf.items, { slug, title })),
    ),
  ];
  if (!split || run.options.prune) return files;

  // A value that has lost its rows leaves an empty feed: its subscribers get neither stale items nor a 404.
  const planned = new Set(files.map(({ model }) => model.mark.path));
  for (const store of run.bucket ? [run.bucket, run.folder] : [run.folder]) {
    for (const mark of await store.marks(store.pathsIn(paths.stem).filter((path) => !planned.has(path)))) {
      const { name: slug, ext } = posix.parse(mark.path);
      const format = formats.find((known) => ext === `.${known}`);
      const isAbandoned = mark.profile === profile.name && mark.section && stillMakes(profile, mark);
      const bytes = isAbandoned ? await store.read(mark.path) : undefined;
      if (!bytes || !format) continue;
      files.push(plan(format, [], { slug, title: readOutline(bytes).title }));
      planned.add(mark.path);
    }
  }
  return files;
}

type Plan = (
  format: FormatName,
  items: readonly Item[],
  section?: { slug: string; title: string },
) => PlannedFile;

function planner(
  { name, channel, paths, listed, podcast, vocabulary }: Profile,
  baseUrl: string | undefined,
): Plan {
  const elements = channelElements(vocabulary.channel);
  const profileIdentity = `${new URL(channel.link).hostname.replace(/^www\./, '')}/${paths.stem}`;
  return (format, items, section) => {
    const path = feedPath(paths, format, section?.slug);
    const model: FeedModel = {
      mark: { profile: name, path, listed, section: section && true },
      channel: section ? { ...channel, title: section.title } : channel,
      selfUrl: baseUrl && addressOf(path, baseUrl),
      identity: section ? `${profileIdentity}/${section.slug}` : profileIdentity,
      profileIdentity,
      // A show's guid and its new address are those of one feed.
      podcast: podcast && section ? { ...podcast, guid: undefined, newFeedUrl: undefined } : podcast,
      namespaces: vocabulary.namespaces,
      elements,
      items,
    };
    return { format, model };
  };
}
