import pLimit from 'p-limit';
import { type Diagnostic, diagnostic } from '../errors/diagnostic.ts';
import type { OwnershipMarker } from '../formats/ownership-marker.ts';
import type { Store } from '../output/store.ts';
import { answeredStatus } from '../publish/s3-error.ts';
import { compareText } from '../text/names.ts';
import { count } from '../text/numbers.ts';
import { type FeedResult, type Run, type StageResult, succeeded } from './context.ts';
import { otherPaths, sitePaths } from './site.ts';

const CONCURRENT_DELETIONS = 16;

/** The files that rssgen wrote and no profile produces any more. A run that was given names looks only at theirs. */
async function findObsolete(
  store: Store,
  feeds: readonly FeedResult[],
  { project: { entries, settings }, paths, options }: Run,
): Promise<OwnershipMarker[]> {
  const hasNames = Boolean(options.names?.length);
  const built = new Set(feeds.filter(succeeded).map(({ name }) => name));
  const existing = new Set(entries.map(({ name }) => name));

  function isObsolete({ profile, path }: OwnershipMarker): boolean {
    if (profile === undefined) return !hasNames && !sitePaths(settings).includes(path);
    // A renamed profile that failed has not yet written its own marker to the file.
    if ([...paths.writersOf(path)].some((name) => !built.has(name))) return false;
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
  run: Run,
): Promise<Diagnostic[]> {
  const orphans = (await findObsolete(store, feeds, run)).filter(({ profile }) => profile !== undefined);
  if (orphans.length === 0) return [];
  const names = orphans
    .slice(0, 5)
    .map(({ path }) => store.describe(path))
    .join(', ');
  const message = `No profile produces ${count(orphans.length, 'feed file')} any more, so subscribers get stale items: ${names}${orphans.length > 5 ? ', …' : ''}. Restore the profile, or build with --prune.`;
  return [diagnostic('orphan', message)];
}

export async function prune(
  store: Store,
  feeds: readonly FeedResult[],
  run: Run,
): Promise<Partial<StageResult>> {
  const errors: unknown[] = [];
  const removed = await pLimit(CONCURRENT_DELETIONS).map(await findObsolete(store, feeds, run), ({ path }) =>
    run.signal.aborted
      ? undefined
      : store.remove(path).then(
          () => path,
          (error: unknown) => void errors.push(error),
        ),
  );
  // The first error is enough: the rest usually have the same cause.
  return { paths: removed.filter((path) => path !== undefined), errors: errors.slice(0, 1) };
}
