import pLimit from 'p-limit';
import type { Profile } from '../../config/profile/profile.ts';
import type { Collection } from '../../items/collector.ts';
import { type CachedFeed, cacheKey } from '../cache/build-cache.ts';
import { RowBuffer } from '../cache/row-buffer.ts';
import type { BuildContext } from './build-feed.ts';
import { collect, readRows } from './collect.ts';
import { findEmptiedFeeds } from './emptied-feeds.ts';
import { inspect, type Inspection } from './inspect.ts';
import type { Outputs } from './outputs.ts';
import type { Slot } from './queue.ts';
import { writeFiles, type WrittenFeed } from './write-files.ts';

const CONCURRENT_COMPARISONS = 16;

/** What a query's rows gave, without the items themselves. */
export type Collected = Pick<Collection, 'rows' | 'held' | 'nextDue' | 'diagnostics'> & { items: number };

/** A feed whose rows have been read, and whose files have not been touched. */
export interface PreparedFeed {
  collected: Collected;
  inspection?: Inspection;
  write(): Promise<WrittenFeed>;
}

/** Runs the query. If nothing has changed since the last build, its result is reused. */
export async function prepareFeed(
  profile: Profile,
  context: BuildContext,
  slot: Slot,
): Promise<PreparedFeed> {
  const { settings, databases, cache, outputs, options } = context;
  const source = readRows(profile, databases, slot, options.signal);
  if (!cache) return fromCollection(profile, await collect(profile, source, options.signal), context);

  const rows = new RowBuffer(source);
  const key = cacheKey(profile, settings, options);
  const cached = cache.get(profile.name, key);
  if (cached && (await isStillLive(profile, cached, outputs)) && (await rows.matches(cached.fingerprint))) {
    return fromCache(profile, cached, outputs);
  }

  const collection = await collect(profile, rows.batches(), options.signal);
  const builtAt = Date.now();
  const prepared = fromCollection(profile, collection, context);
  const fingerprint = rows.fingerprint(collection.isFull ? collection.rows : collection.rows + 1);
  return {
    ...prepared,
    async write() {
      const written = await prepared.write();
      const files = written.files.map((file) => ({
        ...file,
        version: outputs.directory.versionOf(file.marker.path),
      }));
      cache.set(
        profile.name,
        fingerprint && {
          key,
          fingerprint,
          builtAt,
          collected: prepared.collected,
          liveItems: files.length === 0 ? undefined : new Set(collection.items.map(({ guid }) => guid)).size,
          files,
        },
      );
      return written;
    },
  };
}

function fromCollection(profile: Profile, collection: Collection, context: BuildContext): PreparedFeed {
  const { items, rows, held, nextDue, diagnostics } = collection;
  return {
    collected: { items: items.length, rows, held, nextDue, diagnostics },
    inspection: context.options.check ? inspect(collection) : undefined,
    write: () => writeFiles(profile, collection, context),
  };
}

function fromCache(
  profile: Profile,
  { collected, liveItems, files }: CachedFeed,
  { paths }: Outputs,
): PreparedFeed {
  return {
    collected,
    write() {
      for (const { marker } of files) {
        paths.claim(profile, marker.path, marker);
      }
      const unchanged = files.map((file) => ({ ...file, changed: false, differsFromBucket: false }));
      return Promise.resolve({ files: unchanged, previousItems: liveItems });
    },
  };
}

/** Whether the directory and the bucket hold the files of that build, and no others of this profile. */
async function isStillLive(profile: Profile, { files }: CachedFeed, outputs: Outputs): Promise<boolean> {
  const { directory, bucket } = outputs;
  if (
    files.some(({ marker, version }) => version === undefined || version !== directory.versionOf(marker.path))
  ) {
    return false;
  }
  const paths = files.map(({ marker }) => marker.path);
  if ((await findEmptiedFeeds(profile, paths, outputs)).length > 0) return false;
  if (!bucket) return true;
  const comparisons = await pLimit(CONCURRENT_COMPARISONS).map(
    files,
    async ({ marker: { path }, mediaType }) => {
      const body = await directory.read(path);
      return body !== undefined && (await bucket.compare({ path, mediaType, body })).same;
    },
  );
  return comparisons.every(Boolean);
}
