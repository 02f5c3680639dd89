// Single runs keep the cache in the project. It is a checksum on one line, and then JSON.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Settings } from '../../config/settings.ts';
import { ignoringErrors } from '../../errors/file-error.ts';
import { isInside, realPath } from '../../errors/paths.ts';
import { BuildCache, type CachedFeed, currentBuildId } from './build-cache.ts';

/** Undefined if the place for it would be served. */
export function cacheFileOf({ directory, configPath, outDirectory }: Settings): string | undefined {
  const file = join(directory, '.rssgen', 'cache', `${basename(configPath)}.json`);
  return isInside(realPath(outDirectory), realPath(file)) ? undefined : file;
}

export function loadCache(file: string): BuildCache {
  const text = ignoringErrors(() => fs.readFileSync(file, 'utf8')) ?? '';
  const json = text.slice(text.indexOf('\n') + 1);
  return new BuildCache(
    text.startsWith(checksumLine(json)) ? (JSON.parse(json) as [string, CachedFeed][]) : [],
  );
}

export function saveCache(file: string, cache: BuildCache): void {
  if (!cache.isChanged) return;
  ignoringErrors(() => {
    const json = JSON.stringify([...cache.feeds]);
    // Private, since a warning may quote a row that was left out.
    fs.mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    fs.writeFileSync(join(dirname(file), '.gitignore'), '*\n');
    // Not atomic, since the checksum rejects a partial file.
    fs.rmSync(file, { force: true });
    fs.writeFileSync(file, checksumLine(json) + json, { mode: 0o600, flag: 'wx' });
  });
}

/** It covers the build too, so another version never reads this one's entries. */
function checksumLine(json: string): string {
  return `${createHash('sha256').update(currentBuildId()).update(json).digest('base64')}\n`;
}
