import pLimit from 'p-limit';
import { stemOf } from '../config/feed-paths.ts';
import type { ProfileEntry } from '../config/project.ts';
import { FORMATS } from '../config/schema.ts';
import { digestOf, type Digest, type Editions, type Listing } from '../formats/listing.ts';
import type { Mark } from '../formats/mark.ts';
import { readOutline } from '../formats/outline.ts';
import type { Store } from '../output/store.ts';
import { compareText } from '../text/names.ts';
import { breathe } from './breathe.ts';
import { stillMakes } from './claims.ts';
import { succeeded, type BuiltFeed, type Run } from './run.ts';

interface Listed {
  mark: Mark;
  digest: Digest;
}

/** The paths in a store that this run did not build. */
export function otherPaths(store: Store, feeds: readonly BuiltFeed[]): string[] {
  const built = new Set(feeds.filter(succeeded).flatMap(({ report }) => report.files));
  return store.paths.filter((path) => !built.has(path));
}

/** What the home page lists. A feed that failed, or was not named, is read back from its live files. */
export async function gatherListings(
  store: Store,
  feeds: readonly BuiltFeed[],
  run: Run,
): Promise<Listing[]> {
  const files = new Map<string, Listed[]>(
    feeds.filter(succeeded).map((feed) => [feed.report.name, feed.files]),
  );
  const unbuilt = new Map(
    run.project.entries.filter(({ name }) => !files.has(name)).map((entry) => [entry.name, entry]),
  );
  const marks = unbuilt.size === 0 ? [] : await store.marks(otherPaths(store, feeds));
  await pLimit(8).map(marks, async (mark) => {
    const entry = unbuilt.get(mark.profile ?? '');
    if (!entry || !mark.listed || entry.profile?.listed === false) return;
    await breathe(run.signal);
    const bytes = await store.read(mark.path);
    if (!bytes) return;
    const kept = files.get(entry.name) ?? [];
    files.set(entry.name, kept);
    kept.push({ mark, digest: digestOf(mark.path, readOutline(bytes)) });
  });
  return run.project.entries.flatMap((entry) => listingOf(entry, files.get(entry.name) ?? []) ?? []);
}

function listingOf({ name, profile }: ProfileEntry, files: Listed[]): Listing | undefined {
  const listed = files.filter(({ mark }) => mark.listed);
  // Unpruned files of an earlier `file` or format count only if the profile has none newer.
  const current = listed.filter(({ mark }) => profile && stillMakes(profile, mark));
  const shown = current.length > 0 ? current : listed;
  const [own] = inEditions(shown.filter(({ mark }) => !mark.section));
  const sections = inEditions(shown.filter(({ mark, digest }) => mark.section && !digest.isEmpty));
  if (!own && sections.length === 0) return undefined;
  return { title: own?.[0].title ?? profile?.channel.title ?? name, own, sections };
}

/** Groups the files that are one feed in several formats. */
function inEditions(files: Listed[]): Editions[] {
  const groups = new Map<string, Editions>();
  const digests = files.map(({ digest }) => digest);
  for (const digest of digests.sort((a, b) => FORMATS.indexOf(a.format) - FORMATS.indexOf(b.format))) {
    const stem = stemOf(digest.path);
    groups.set(stem, [...(groups.get(stem) ?? []), digest] as Editions);
  }
  return [...groups].sort(([a], [b]) => compareText(a, b)).map(([, editions]) => editions);
}
