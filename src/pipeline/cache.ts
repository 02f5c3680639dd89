import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import pLimit from 'p-limit';
import type { Profile } from '../config/profile/profile.ts';
import type { Settings } from '../config/settings.ts';
import { ignoringErrors } from '../errors/file-error.ts';
import { isInside, realPath } from '../errors/paths.ts';
import type { OwnershipMarker } from '../formats/ownership-marker.ts';
import type { Totals } from '../items/collection.ts';
import { fileVersion } from '../output/file-version.ts';
import type { KnownFiles } from '../output/store.ts';
import type { KnownVerdicts } from '../verify/verifier.ts';
import type { BuiltFile, Run } from './context.ts';
import type { LiveFeed } from './live.ts';
import type { RowFingerprint } from './row-buffer.ts';
import type { FreshRows } from './rows.ts';

const CONCURRENT_COMPARISONS = 16;

/** What a build of one feed was made from, and what it gave. */
export interface CachedFeed {
  /** A hash of everything but the rows, the time and the output directory. */
  key: string;
  fingerprint: RowFingerprint;
  /** The result holds from then until `totals.nextDue`. */
  builtAt: number;
  totals: Totals;
  files: (BuiltFile & { version?: string })[];
}

type StoredCache = { feeds: [string, CachedFeed][]; verdicts: [string, KnownVerdicts][] } & Record<
  'directory' | 'bucket',
  [string, { version: string; marker?: OwnershipMarker }][]
>;

/** The last build of each feed. Nothing depends on it: a missing or stale entry only costs time. */
export class BuildCache {
  readonly feeds: Map<string, CachedFeed>;
  /** By profile. A feed that verifies has no entry in `feeds`, since its pages can change without its rows. */
  readonly verdicts: Map<string, KnownVerdicts>;
  /** What earlier runs learned about each store's files. */
  readonly #knownFiles: Record<'directory' | 'bucket', KnownFiles>;

  constructor({ feeds, verdicts, directory, bucket }: Partial<StoredCache> = {}) {
    this.verdicts = new Map(verdicts);
    this.feeds = new Map(feeds);
    this.#knownFiles = { directory: new Map(directory), bucket: new Map(bucket) };
  }

  toJSON(): StoredCache {
    // Without the summaries, whose titles would outlive their files.
    const markers = (known: KnownFiles): StoredCache['bucket'] =>
      [...known].map(([path, { version, marker }]) => [path, { version, marker }]);
    const { directory, bucket } = this.#knownFiles;
    return {
      feeds: [...this.feeds],
      verdicts: [...this.verdicts],
      directory: markers(directory),
      bucket: markers(bucket),
    };
  }

  begin({ project, directory, bucket }: Run): void {
    const names = new Set(project.entries.map(({ name }) => name));
    for (const byName of [this.feeds, this.verdicts]) {
      for (const name of byName.keys()) if (!names.has(name)) byName.delete(name);
    }
    directory.useKnownFiles(this.#knownFiles.directory);
    bucket?.useKnownFiles(this.#knownFiles.bucket);
  }

  /** The entry, if it has the same profile and settings, no row has fallen due, and its files are still live. */
  async find(profile: Profile, live: LiveFeed, run: Run): Promise<CachedFeed | undefined> {
    const entry = this.feeds.get(profile.name);
    const now = Date.now();
    const isCurrent =
      entry?.key === cacheKey(profile, run) &&
      entry.builtAt <= now &&
      now < (entry.totals.nextDue ?? Infinity);
    return isCurrent && (await isStillLive(entry, live, run)) ? entry : undefined;
  }

  remember(
    profile: Profile,
    { collection, fingerprint }: FreshRows,
    files: readonly BuiltFile[],
    run: Run,
  ): void {
    this.forget(profile.name);
    if (!fingerprint) return;
    this.feeds.set(profile.name, {
      key: cacheKey(profile, run),
      fingerprint,
      builtAt: Date.now(),
      totals: collection.totals,
      files: files.map((file) => ({
        ...file,
        changed: false,
        differsFromBucket: false,
        version: run.directory.versionOf(file.marker.path),
      })),
    });
  }

  forget(name: string): void {
    this.feeds.delete(name);
  }
}

/** Whether the directory and the bucket hold the files of that build, and no others of this profile. */
async function isStillLive(
  { files }: CachedFeed,
  live: LiveFeed,
  { directory, bucket }: Run,
): Promise<boolean> {
  if (files.some(({ marker, version }) => !version || version !== directory.versionOf(marker.path))) {
    return false;
  }
  if ((await live.emptiedFeeds(files.map(({ marker }) => marker.path))).length > 0) return false;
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

let buildId: string | undefined;

/** The installed bundle, and the Node that runs it, whose time zone data and URL parser shape the output. */
function currentBuildId(): string {
  return (buildId ??= JSON.stringify([process.versions, fileVersion(fileURLToPath(import.meta.url))]));
}

/** The connection is left out, so that the key depends on no password. The rows show where it leads. */
function cacheKey(profile: Profile, { project, options: { prune = false } }: Run): string {
  const { baseUrl, stylesheet } = project.settings;
  const inputs = [{ ...profile, source: profile.source.engine }, baseUrl, stylesheet, prune];
  return createHash('sha256').update(JSON.stringify(inputs)).digest('base64');
}

// Single runs keep the cache in the project. It is a checksum on one line, and then JSON.

/** Undefined if the place for it would be served. */
function cacheFileOf({ directory, configPath, outDirectory }: Settings): string | undefined {
  const file = join(directory, '.rssgen', 'cache', `${basename(configPath)}.json`);
  return isInside(realPath(outDirectory), realPath(file)) ? undefined : file;
}

export function loadCache(settings: Settings): BuildCache | undefined {
  const file = cacheFileOf(settings);
  if (file === undefined) return undefined;
  const text = ignoringErrors(() => fs.readFileSync(file, 'utf8')) ?? '';
  const json = text.slice(text.indexOf('\n') + 1);
  return new BuildCache(text.startsWith(checksumLine(json)) ? (JSON.parse(json) as StoredCache) : {});
}

export function saveCache(settings: Settings, cache: BuildCache): void {
  const file = cacheFileOf(settings);
  if (file === undefined) return;
  ignoringErrors(() => {
    const json = JSON.stringify(cache);
    const text = checksumLine(json) + json;
    if (text === ignoringErrors(() => fs.readFileSync(file, 'utf8'))) return;
    // Private, since a warning may quote a row that was left out.
    fs.mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    fs.writeFileSync(join(dirname(file), '.gitignore'), '*\n');
    // Not atomic, since the checksum rejects a partial file.
    fs.rmSync(file, { force: true });
    fs.writeFileSync(file, text, { mode: 0o600, flag: 'wx' });
  });
}

/** A run that does not update the file removes it, since it holds titles that may since have been withdrawn. */
export function removeCache(settings: Settings): void {
  const file = cacheFileOf(settings);
  ignoringErrors(() => {
    if (file !== undefined) fs.rmSync(file, { force: true });
  });
}

/** It covers the build too, so another version never reads this one's entries. */
function checksumLine(json: string): string {
  return `${createHash('sha256').update(currentBuildId()).update(json).digest('base64')}\n`;
}
