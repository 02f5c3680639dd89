import { feedPath } from '../../config/profile/feed-paths.ts';
import type { Profile } from '../../config/profile/profile.ts';
import type { Settings } from '../../config/settings.ts';
import type { FeedModel } from '../../formats/feed-model.ts';
import type { FormatName } from '../../formats/formats.ts';
import type { Collection } from '../../items/collector.ts';
import type { Item } from '../../items/item.ts';
import { fillChannelElements } from '../../items/templates/fill-elements.ts';
import { fileUrl } from '../../site/listing.ts';
import type { EmptiedSection } from './emptied-sections.ts';

export interface PlannedFile {
  format: FormatName;
  model: FeedModel;
}

/** Every file that a profile writes from these items. */
export function planFiles(
  profile: Profile,
  { items, sections }: Collection,
  emptied: readonly EmptiedSection[],
  settings: Settings,
): PlannedFile[] {
  const { formats, split } = profile;
  const plan = planner(profile, settings);
  return [
    ...(split?.combined === false ? [] : formats.map((format) => plan(format, items))),
    ...sections.flatMap((section) => formats.map((format) => plan(format, section.buffer.items, section))),
    ...emptied.map((section) => plan(section.format, [], section)),
  ];
}

type FilePlanner = (
  format: FormatName,
  items: readonly Item[],
  section?: { slug: string; title: string },
) => PlannedFile;

function planner(
  { name, channel, paths, listed, podcast, vocabulary }: Profile,
  { baseUrl, stylesheet }: Settings,
): FilePlanner {
  const elements = fillChannelElements(vocabulary.channel);
  const profileIdentity = `${new URL(channel.link).hostname.replace(/^www\./, '')}/${paths.stem}`;
  return (format, items, section) => {
    const path = feedPath(paths, format, section?.slug);
    const model: FeedModel = {
      marker: { profile: name, path, listed, section: section && true },
      channel: section ? { ...channel, title: section.title } : channel,
      selfUrl: baseUrl && fileUrl(path, baseUrl),
      stylesheet: stylesheet && relativeTo(path, stylesheet),
      identity: section ? `${profileIdentity}/${section.slug}` : profileIdentity,
      profileIdentity,
      // `podcast.guid` and `podcast.newFeedUrl` apply to the combined feed only.
      podcast: podcast && section ? { ...podcast, guid: undefined, newFeedUrl: undefined } : podcast,
      namespaces: vocabulary.namespaces,
      elements,
      items,
    };
    return { format, model };
  };
}

/** A relative URL stays relative, so that it works in the preview too. */
function relativeTo(path: string, url: string): string {
  return /^(https?:|\/)/.test(url) ? url : '../'.repeat(path.split('/').length - 1) + url;
}
