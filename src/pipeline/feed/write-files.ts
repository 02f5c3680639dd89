import { feedPath } from '../../config/profile/feed-paths.ts';
import type { Profile } from '../../config/profile/profile.ts';
import { LIMITS } from '../../errors/limits.ts';
import type { ParsedItem } from '../../formats/feed-model.ts';
import { FORMATS, parseFeedFile, servedTypeOf } from '../../formats/formats.ts';
import { readMarker } from '../../formats/ownership-marker.ts';
import type { Collection } from '../../items/collector.ts';
import { fileTooLarge } from '../../items/item-buffer.ts';
import { guardForeignFile } from '../../output/foreign-file-guard.ts';
import { guardGuids } from '../../output/guid-guard.ts';
import { Staging } from '../../output/staging.ts';
import type { Document } from '../../output/store.ts';
import { summarizeFeed } from '../../site/listing.ts';
import { isDryRun } from '../plan.ts';
import { settle, type StageOptions } from '../stage.ts';
import { yieldToEventLoop } from '../yield.ts';
import type { BuildContext } from './build-feed.ts';
import { findEmptiedFeeds } from './emptied-feeds.ts';
import { guardClock, guardSplit } from './guards.ts';
import { LiveFeed } from './live-feed.ts';
import type { Outputs } from './outputs.ts';
import { planFiles, type PlannedFile } from './plan-files.ts';
import type { BuiltFile, FeedResult } from './result.ts';

const MAX_GROUP_FILES = 16;
const MAX_GROUP_ITEMS = 5000;

export type WrittenFeed = Pick<FeedResult, 'files' | 'previousItems'>;

type Destination = Outputs & { staging: Staging; live: LiveFeed };

/** Renders and checks all of one profile's files, then replaces those that changed, or none of them. */
export async function writeFiles(
  profile: Profile,
  collection: Collection,
  { settings, outputs, options }: BuildContext,
): Promise<WrittenFeed> {
  const current = collection.splitFeeds.flatMap(({ slug }) =>
    profile.formats.map((format) => feedPath(profile.paths, format, slug)),
  );
  const emptied = await findEmptiedFeeds(profile, current, outputs);
  const live = new LiveFeed(profile, emptied);
  guardSplit(profile, collection, emptied);
  // Without --prune, a split value that has lost its rows keeps an empty feed, so subscribers get no 404.
  const planned = planFiles(profile, collection, options.prune ? [] : emptied, settings);
  const destination = { ...outputs, staging: new Staging(), live };
  const files: BuiltFile[] = [];
  try {
    for (const group of inGroups(planned)) {
      // Settled, so that no file is still being staged when a failure discards them.
      files.push(...(await settle(group.map((file) => stageFile(profile, file, destination, options)))));
    }
    guardClock(collection, live);
    options.signal.throwIfAborted();
    destination.staging.commit();
    return { files, previousItems: live.items };
  } finally {
    destination.staging.discard();
  }
}

/** Groups small files, so that their I/O overlaps. A large file is alone in its group, to bound memory. */
function* inGroups(planned: readonly PlannedFile[]): Generator<PlannedFile[]> {
  let [group, items] = [[] as PlannedFile[], 0];
  for (const file of planned) {
    group.push(file);
    items += file.model.items.length;
    if (group.length < MAX_GROUP_FILES && items < MAX_GROUP_ITEMS) continue;
    yield group;
    [group, items] = [[], 0];
  }
  yield group;
}

async function stageFile(
  profile: Profile,
  file: PlannedFile,
  { directory, bucket, paths, staging, live }: Destination,
  options: StageOptions,
): Promise<BuiltFile> {
  const { marker, channel } = file.model;
  const { path } = marker;
  const document = await render(file, options.signal);
  const [local, remote] = [await directory.compare(document), await bucket?.compare(document)];
  const [store, { same, previous }] = bucket && remote?.previous ? [bucket, remote] : [directory, local];

  paths.claim(profile, path, previous && readMarker(previous, path));
  guardForeignFile(directory, path, local);
  if (bucket && remote) guardForeignFile(bucket, path, remote);
  if (previous) {
    const entries = same ? undefined : parseFeedFile(previous).entries;
    const modified = entries && store.modifiedAt(path);
    if (marker.section) {
      live.addSplitFeed(file.format, () => (entries ?? entriesOf(file, true)).map(({ id }) => id), modified);
    } else live.addOwn(file.format, (entries ?? file.model.items).length, modified);
    if (entries && !options.allowNewGuids) guardGuids(store.describe(path), entries, entriesOf(file, true));
  }

  if (!local.same && !isDryRun(options)) await staging.add(directory.locate(path), document.body);
  return {
    marker,
    mediaType: document.mediaType,
    bytes: document.body.length,
    summary: summarizeFeed(path, { ...channel, format: file.format, entries: entriesOf(file, false) }),
    changed: !local.same,
    differsFromBucket: remote?.same === false,
  };
}

async function render({ format, model }: PlannedFile, signal: AbortSignal): Promise<Document> {
  const pieces: Buffer[] = [];
  let size = 0;
  for (const text of FORMATS[format].render(model)) {
    const piece = Buffer.from(text);
    pieces.push(piece);
    size += piece.length;
    if (size > LIMITS.fileBytes) throw fileTooLarge();
    await yieldToEventLoop(signal);
  }
  return {
    path: model.marker.path,
    mediaType: servedTypeOf(format, model.stylesheet !== undefined),
    body: Buffer.concat(pieces, size),
  };
}

/** The entries as they would be read back from the file. An id can cost a hash, so only the guard asks for them. */
function entriesOf({ format: name, model }: PlannedFile, withIds: boolean): ParsedItem[] {
  const format = FORMATS[name];
  return model.items.map((item) => ({
    id: withIds ? format.idOf(item, model) : undefined,
    title: format.titleOf(item),
    link: item.link,
    date: item.date,
  }));
}
