import pLimit from 'p-limit';
import { stemOf } from '../config/profile/feed-paths.ts';
import { fixedPaths } from '../config/profile/profile.ts';
import type { ProfileEntry } from '../config/project.ts';
import { FORMAT_NAMES } from '../formats/formats.ts';
import type { OwnershipMarker } from '../formats/ownership-marker.ts';
import type { Store } from '../output/store.ts';
import type { FeedSummary, FormatVariants, Listing } from '../site/listing.ts';
import { compareText } from '../text/names.ts';
import { type FeedResult, succeeded } from './feed/result.ts';
import { stillProduces } from './output-paths.ts';
import { yieldToEventLoop } from './yield.ts';

interface ListedFile {
  marker: OwnershipMarker;
  summary: FeedSummary;
}

/** The paths in a store that this run did not build. */
export function otherPaths(store: Store, feeds: readonly FeedResult[]): string[] {
  const built = new Set(
    feeds.filter(succeeded).flatMap(({ files }) => files.map(({ marker }) => marker.path)),
  );
  return store.paths.filter((path) => !built.has(path));
}

/** What the home page lists. A feed that failed, or was not named, is read back from its live files. */
export async function gatherListings(
  store: Store,
  feeds: readonly FeedResult[],
  entries: readonly ProfileEntry[],
  signal: AbortSignal,
): Promise<Listing[]> {
  const files = new Map<string, ListedFile[]>(feeds.filter(succeeded).map((feed) => [feed.name, feed.files]));
  const unbuilt = new Map(entries.filter(({ name }) => !files.has(name)).map((entry) => [entry.name, entry]));
  const isListed = ({ listed, profile = '' }: OwnershipMarker): boolean =>
    listed === true && unbuilt.has(profile) && unbuilt.get(profile)?.profile?.listed !== false;

  // A profile's own files are read whole at once, so that one that is unreadable is an error, and is not dropped.
  const own = new Set(
    [...unbuilt.values()].flatMap(({ profile }) => (profile?.listed ? fixedPaths(profile) : [])),
  );
  const others =
    unbuilt.size === 0 ? [] : await store.markers(otherPaths(store, feeds).filter((path) => !own.has(path)));
  await pLimit(8).map([...own, ...others.filter(isListed).map(({ path }) => path)], async (path) => {
    await yieldToEventLoop(signal);
    const { marker, summary } = (await store.readFeed(path)) ?? {};
    if (!summary || marker?.profile === undefined || !isListed(marker)) return;
    const kept = files.get(marker.profile) ?? [];
    files.set(marker.profile, kept);
    kept.push({ marker, summary });
  });
  return entries.flatMap((entry) => listingOf(entry, files.get(entry.name) ?? []) ?? []);
}

function listingOf({ name, profile }: ProfileEntry, files: ListedFile[]): Listing | undefined {
  const listed = files.filter(({ marker }) => marker.listed);
  // Unpruned files of an earlier `file` or format count only if the profile has none newer.
  const current = listed.filter(({ marker }) => profile && stillProduces(profile, marker));
  const shown = current.length > 0 ? current : listed;
  const [own] = groupByStem(shown.filter(({ marker }) => !marker.section));
  const splitFeeds = groupByStem(shown.filter(({ marker, summary }) => marker.section && summary.items > 0));
  if (!own && splitFeeds.length === 0) return undefined;
  return { title: own?.[0].title ?? profile?.channel.title ?? name, own, splitFeeds };
}

/** Groups the files that are one feed in several formats. */
function groupByStem(files: ListedFile[]): FormatVariants[] {
  const groups = new Map<string, FormatVariants>();
  const summaries = files.map(({ summary }) => summary);
  for (const summary of summaries.sort(
    (a, b) => FORMAT_NAMES.indexOf(a.format) - FORMAT_NAMES.indexOf(b.format),
  )) {
    const stem = stemOf(summary.path);
    groups.set(stem, [...(groups.get(stem) ?? []), summary] as FormatVariants);
  }
  return [...groups].sort(([a], [b]) => compareText(a, b)).map(([, variants]) => variants);
}
