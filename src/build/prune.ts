import pLimit from 'p-limit';
import { OPML_PATH } from '../config/feed-paths.ts';
import type { Mark } from '../formats/mark.ts';
import type { Store } from '../output/store.ts';
import { compareText } from '../text/names.ts';
import { otherPaths } from './listings.ts';
import { succeeded, type BuiltFeed, type Run } from './run.ts';
import { settle } from './settle.ts';

/** Removes the files that rssgen wrote and no profile makes now, and notes each in `removed`. */
export async function prune(
  store: Store,
  feeds: readonly BuiltFeed[],
  run: Run,
  removed: string[],
): Promise<void> {
  const { entries, settings } = run.project;
  const built = new Set(feeds.filter(succeeded).map(({ report }) => report.name));
  const existing = new Set(entries.map(({ name }) => name));
  const isWholeProject = !run.options.names?.length;

  function isObsolete({ profile, path }: Mark): boolean {
    if (profile === undefined) {
      return isWholeProject && (!settings.index || (path === OPML_PATH && !settings.baseUrl));
    }
    // A renamed profile that failed has yet to put its own mark on the file.
    if ([...run.claims.claimantsOf(path)].some((name) => !built.has(name))) return false;
    return built.has(profile) || (isWholeProject && !existing.has(profile));
  }

  const obsolete = (await store.marks(otherPaths(store, feeds))).filter(isObsolete);
  const limit = pLimit(16);
  const removals = obsolete.map(({ path }) =>
    limit(async () => {
      run.signal.throwIfAborted();
      if (run.writes) await store.remove(path);
      removed.push(path);
    }),
  );
  await settle(removals).finally(() => removed.sort(compareText));
}
