import type { Profile } from '../../config/profile/profile.ts';
import { LIMITS } from '../../errors/limits.ts';
import type { ParsedItem } from '../../formats/feed-model.ts';
import { FORMATS, parseFeedFile } from '../../formats/formats.ts';
import { readMarker } from '../../formats/ownership-marker.ts';
import { fileTooLarge } from '../../items/item-buffer.ts';
import { guardGuids } from '../../output/guid-guard.ts';
import type { OutputDirectory } from '../../output/output-directory.ts';
import { Staging } from '../../output/staging.ts';
import type { Document, Store } from '../../output/store.ts';
import { summarizeFeed } from '../../site/listing.ts';
import type { OutputPaths } from '../output-paths.ts';
import { isDryRun } from '../plan.ts';
import { settle, type StageOptions } from '../stage.ts';
import { yieldToEventLoop } from '../yield.ts';
import type { PlannedFile } from './plan-files.ts';
import type { BuiltFile } from './result.ts';

const MAX_GROUP_FILES = 16;
const MAX_GROUP_ITEMS = 5000;

/** Where a run's files go. */
export interface Outputs {
  directory: OutputDirectory;
  /** When publishing, readers see this and not the directory. */
  bucket?: Store;
  paths: OutputPaths;
}

/** Renders and checks all of one profile's files, then replaces those that changed, or none of them. */
export async function writeFiles(
  profile: Profile,
  planned: readonly PlannedFile[],
  outputs: Outputs,
  options: StageOptions,
): Promise<BuiltFile[]> {
  const staging = new Staging();
  const files: BuiltFile[] = [];
  try {
    for (const group of inGroups(planned)) {
      // Settled, so that no file is still being staged when a failure discards them.
      files.push(
        ...(await settle(group.map((file) => stageFile(profile, file, { ...outputs, staging }, options)))),
      );
    }
    options.signal.throwIfAborted();
    staging.commit();
    return files;
  } finally {
    staging.discard();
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
  { directory, bucket, paths, staging }: Outputs & { staging: Staging },
  options: StageOptions,
): Promise<BuiltFile> {
  const { marker, channel } = file.model;
  const document = await render(file, options.signal);
  const [local, remote] = [await directory.compare(document), await bucket?.compare(document)];
  const [store, live] = bucket && remote?.previous ? [bucket, remote] : [directory, local];
  paths.claim(profile, marker.path, live.previous && readMarker(live.previous, marker.path));
  if (live.previous && !live.same && !options.allowNewGuids) {
    guardGuids(store.describe(marker.path), parseFeedFile(live.previous).entries, entriesOf(file, true));
  }
  if (!local.same && !isDryRun(options)) await staging.add(directory.locate(marker.path), document.body);
  return {
    marker,
    mediaType: document.mediaType,
    bytes: document.body.length,
    summary: summarizeFeed(marker.path, { ...channel, format: file.format, entries: entriesOf(file, false) }),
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
    mediaType: FORMATS[format].mediaType,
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
