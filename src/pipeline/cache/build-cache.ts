import { createHash } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import type { Profile } from '../../config/profile/profile.ts';
import type { ProfileEntry } from '../../config/project.ts';
import type { Settings } from '../../config/settings.ts';
import { fileVersion } from '../../output/file-version.ts';
import type { Collected } from '../feed/prepare.ts';
import type { BuiltFile } from '../feed/result.ts';
import type { RunOptions } from '../plan.ts';
import type { RowFingerprint } from './row-buffer.ts';

/** What a build of one feed was made from, and what it gave. */
export interface CachedFeed {
  /** A hash of everything but the rows, the time and the output directory. */
  key: string;
  fingerprint: RowFingerprint;
  /** The result holds from then until `collected.nextDue`. */
  builtAt: number;
  collected: Collected;
  /** What a build that changes nothing counts in the live files. */
  liveItems?: number;
  files: (BuiltFile & { version?: string })[];
}

/** The last build of each feed. Nothing depends on it: a missing or stale entry only costs time. */
export class BuildCache {
  readonly feeds: Map<string, CachedFeed>;
  isChanged = false;

  constructor(feeds: Iterable<[string, CachedFeed]> = []) {
    this.feeds = new Map(feeds);
  }

  /** The entry, if it was built from the same profile and settings, and no row has fallen due since. */
  get(name: string, key: string): CachedFeed | undefined {
    const cached = this.feeds.get(name);
    const now = Date.now();
    const isCurrent =
      cached?.key === key && cached.builtAt <= now && now < (cached.collected.nextDue ?? Infinity);
    return isCurrent ? cached : undefined;
  }

  set(name: string, cached: CachedFeed | undefined): void {
    if (cached) this.feeds.set(name, cached);
    else if (!this.feeds.delete(name)) return;
    this.isChanged = true;
  }

  keepOnly(entries: readonly ProfileEntry[]): void {
    const names = new Set(entries.map(({ name }) => name));
    for (const name of this.feeds.keys()) if (!names.has(name)) this.set(name, undefined);
  }
}

let buildId: string | undefined;

/** The installed bundle, and the Node that runs it, whose time zone data and URL parser shape the output. */
export function currentBuildId(): string {
  return (buildId ??= JSON.stringify([process.versions, fileVersion(fileURLToPath(import.meta.url))]));
}

/** The connection is left out, so that the key depends on no password. The rows show where it leads. */
export function cacheKey(
  profile: Profile,
  { baseUrl, stylesheet }: Settings,
  { prune = false }: RunOptions,
): string {
  const inputs = [{ ...profile, source: profile.source.engine }, baseUrl, stylesheet, prune];
  return createHash('sha256').update(JSON.stringify(inputs)).digest('base64');
}
