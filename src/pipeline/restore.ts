import { lstatSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import pLimit from 'p-limit';
import { feedPath, INDEX_PATH, OPML_PATH } from '../config/profile/feed-paths.ts';
import { fixedPaths } from '../config/profile/profile.ts';
import type { ProfileEntry, Project } from '../config/project.ts';
import { ignoringErrors } from '../errors/file-error.ts';
import { count, LIMITS } from '../errors/limits.ts';
import { messageOf, NotStarted, UserError } from '../errors/user-error.ts';
import { detectFormat, FORMAT_NAMES } from '../formats/formats.ts';
import { type OwnershipMarker, readMarker } from '../formats/ownership-marker.ts';
import { removeEmptyDirectories } from '../output/output-directory.ts';
import { Staging } from '../output/staging.ts';
import { download } from '../publish/download.ts';
import { listedPaths } from '../site/listed-paths.ts';
import { fileUrl } from '../site/listing.ts';
import { decode } from '../text/decode.ts';
import { settle } from './stage.ts';

const CONCURRENT_DOWNLOADS = 8;

/** The paths to download, each with a test of whether what is found there belongs to the project. */
type Wanted = Map<string, (marker: OwnershipMarker | undefined) => boolean>;

/**
 * Downloads the live feeds that the output directory lacks: all of them, or none.
 * Every error is `NotStarted`, so that a CI job does not deploy a directory with feeds missing.
 */
export async function restoreLiveFeeds({ settings, entries }: Project, signal: AbortSignal): Promise<void> {
  const { baseUrl = '', outDirectory } = settings;
  const staging = new Staging();
  const limit = pLimit(CONCURRENT_DOWNLOADS);
  const staged: string[] = [];
  let hasFailed = false;

  async function restore(path: string, belongs: (marker?: OwnershipMarker) => boolean): Promise<void> {
    const file = join(outDirectory, path);
    if (hasFailed || ignoringErrors(() => lstatSync(file, { throwIfNoEntry: false }))) return;
    try {
      const body = await download(fileUrl(path, baseUrl), signal);
      // What is no feed is the page that some hosts serve for every unknown path.
      if (!body || !detectFormat(decode(body).text) || !belongs(readMarker(body, path))) return;
      staged.push(file);
      await staging.add(file, body);
    } catch (error) {
      hasFailed = true;
      throw error;
    }
  }

  try {
    const needsList = entries.some(({ profile }) => !profile || profile.split);
    const wanted = wantedPaths(entries, needsList ? await readLiveList(baseUrl, signal) : new Set());
    await settle([...wanted].map(([path, belongs]) => limit(restore, path, belongs)));
    staging.commit();
  } catch (error) {
    staging.discard();
    for (const file of staged) removeEmptyDirectories(dirname(file), outDirectory);
    signal.throwIfAborted();
    throw error instanceof UserError
      ? new NotStarted(error.message, error.details)
      : new NotStarted(messageOf(error), { cause: error });
  }
}

async function readLiveList(baseUrl: string, signal: AbortSignal): Promise<Set<string>> {
  const pages = await settle([INDEX_PATH, OPML_PATH].map((path) => download(fileUrl(path, baseUrl), signal)));
  return new Set(pages.flatMap((page) => (page ? listedPaths(decode(page).text, baseUrl) : [])));
}

function wantedPaths(entries: readonly ProfileEntry[], listed: ReadonlySet<string>): Wanted {
  const wanted: Wanted = new Map();
  const broken = new Set(entries.flatMap(({ name, profile }) => (profile ? [] : name)));
  const splits = new Map(
    entries.flatMap(({ profile }) => (profile?.split ? [[profile.paths.stem, profile]] : [])),
  );
  for (const path of listed) {
    const { dir, name: slug, ext } = posix.parse(path);
    const profile = splits.get(dir);
    if (profile && FORMAT_NAMES.some((format) => ext === `.${format}`)) {
      // The OPML file lists only one format of each feed.
      for (const format of profile.formats) wanted.set(feedPath(profile.paths, format, slug), () => true);
    } else if (broken.size > 0) {
      // A profile that cannot be read names no paths, so only a file's marker tells that it is one of them.
      wanted.set(path, (marker) => broken.has(marker?.profile ?? ''));
    }
  }
  if (wanted.size > LIMITS.splitFiles * Math.max(1, splits.size)) {
    throw new UserError(
      `Cannot restore: the live home page lists more than the limit of ${count(LIMITS.splitFiles, 'file')}.`,
      { hint: 'Check baseUrl.' },
    );
  }
  for (const { name, profile } of entries) {
    for (const path of profile ? fixedPaths(profile) : FORMAT_NAMES.map((format) => `${name}.${format}`)) {
      wanted.set(path, () => true);
    }
  }
  return wanted;
}
