import pLimit from 'p-limit';
import type { Project } from '../config/project.ts';
import { diagnostic, type Diagnostic } from '../errors/diagnostic.ts';
import { count } from '../errors/limits.ts';
import type { OwnershipMarker } from '../formats/ownership-marker.ts';
import type { Store } from '../output/store.ts';
import { answeredStatus } from '../publish/s3-error.ts';
import { compareText } from '../text/names.ts';
import { type FeedResult, succeeded } from './feed/result.ts';
import { otherPaths } from './listings.ts';
import type { OutputPaths } from './output-paths.ts';
import { runStage, type StageResult } from './stage.ts';
import { sitePaths } from './write-site.ts';

const CONCURRENT_DELETIONS = 16;

export interface PruneScope {
  project: Project;
  outputPaths: OutputPaths;
  /** The run was given profile names, so only those profiles' files are considered. */
  hasNames: boolean;
}

/** The files that rssgen wrote and no profile produces any more. */
export async function findObsolete(
  store: Store,
  feeds: readonly FeedResult[],
  { project: { entries, settings }, outputPaths, hasNames }: PruneScope,
): Promise<OwnershipMarker[]> {
  const built = new Set(feeds.filter(succeeded).map(({ name }) => name));
  const existing = new Set(entries.map(({ name }) => name));

  function isObsolete({ profile, path }: OwnershipMarker): boolean {
    if (profile === undefined) return !hasNames && !sitePaths(settings).includes(path);
    // A renamed profile that failed has not yet written its own marker to the file.
    if ([...outputPaths.writersOf(path)].some((name) => !built.has(name))) return false;
    return built.has(profile) || (!hasNames && !existing.has(profile));
  }

  // An object that the service fails to read is kept, and a later run looks again.
  const markers = await store.markers(
    otherPaths(store, feeds),
    (error) => answeredStatus(error) !== undefined,
  );
  return markers.filter(isObsolete).sort((a, b) => compareText(a.path, b.path));
}

export async function findOrphans(
  store: Store,
  feeds: readonly FeedResult[],
  scope: PruneScope,
): Promise<Diagnostic[]> {
  const orphans = (await findObsolete(store, feeds, scope)).filter(({ profile }) => profile !== undefined);
  if (orphans.length === 0) return [];
  const names = orphans
    .slice(0, 5)
    .map(({ path }) => store.describe(path))
    .join(', ');
  const message = `No profile produces ${count(orphans.length, 'feed file')} any more, so subscribers get stale items: ${names}${orphans.length > 5 ? ', …' : ''}. Restore the profile, or build with --prune.`;
  return [diagnostic('orphan', message)];
}

export async function removeFiles(
  store: Store,
  paths: readonly string[],
  signal: AbortSignal,
): Promise<Partial<StageResult>> {
  const results = await pLimit(CONCURRENT_DELETIONS).map(paths, (path) =>
    runStage(signal, async () => {
      await store.remove(path);
      return { paths: [path] };
    }),
  );
  // The first error is enough: the rest usually have the same cause.
  return {
    paths: results.flatMap((result) => result.paths),
    errors: results.flatMap(({ errors }) => errors).slice(0, 1),
  };
}
