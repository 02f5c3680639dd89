import { feedPath } from '../../config/profile/feed-paths.ts';
import type { Profile } from '../../config/profile/profile.ts';
import type { Settings } from '../../config/settings.ts';
import type { FeedModel } from '../../formats/feed-model.ts';
import type { FormatName } from '../../formats/formats.ts';
import type { Collection } from '../../items/collector.ts';
import type { Item } from '../../items/item.ts';
import { fillChannelElements } from '../../items/templates/fill-elements.ts';
import { fileUrl } from '../../site/listing.ts';
import type { EmptiedFeed } from './emptied-feeds.ts';

export interface PlannedFile {
  format: FormatName;
  model: FeedModel;
}

/** Every file that a profile writes from these items. */
export function planFiles(
  profile: Profile,
  { items, splitFeeds }: Collection,
  emptied: readonly EmptiedFeed[],
  settings: Settings,
): PlannedFile[] {
  const { formats, split } = profile;
  const plan = planner(profile, settings);
  return [
    ...(split?.combined === false ? [] : formats.map((format) => plan(format, items))),
    ...splitFeeds.flatMap((splitFeed) =>
      formats.map((format) => plan(format, splitFeed.buffer.items, splitFeed)),
    ),
    ...emptied.map((splitFeed) => plan(splitFeed.format, [], splitFeed)),
  ];
}

type FilePlanner = (
  format: FormatName,
  items: readonly Item[],
  splitFeed?: { slug: string; title: string },
) => PlannedFile;

function planner(
  { name, channel, paths, listed, podcast, vocabulary }: Profile,
  { baseUrl, stylesheet }: Settings,
): FilePlanner {
  const elements = fillChannelElements(vocabulary.channel);
  const profileIdentity = `${new URL(channel.link).hostname.replace(/^www\./, '')}/${paths.stem}`;
  return (format, items, splitFeed) => {
    const path = feedPath(paths, format, splitFeed?.slug);
    const model: FeedModel = {
      marker: { profile: name, path, listed, section: splitFeed && true },
      channel: splitFeed ? { ...channel, title: splitFeed.title } : channel,
      selfUrl: baseUrl && fileUrl(path, baseUrl),
      stylesheet: stylesheet && relativeTo(path, stylesheet),
      identity: splitFeed ? `${profileIdentity}/${splitFeed.slug}` : profileIdentity,
      profileIdentity,
      // `podcast.guid` and `podcast.newFeedUrl` apply to the combined feed only.
      podcast: podcast && splitFeed ? { ...podcast, guid: undefined, newFeedUrl: undefined } : podcast,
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
