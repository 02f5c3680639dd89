import type { Profile } from '../config/profile.ts';
import { LIMITS } from '../diagnostics/limits.ts';
import { FEED_FORMATS } from '../formats/formats.ts';
import { digestOf } from '../formats/listing.ts';
import { readMark } from '../formats/mark.ts';
import { readOutline, type OutlineEntry } from '../formats/outline.ts';
import { fileTooLarge } from '../items/shelf.ts';
import { guardGuids } from '../output/guid-guard.ts';
import { Staging } from '../output/staging.ts';
import type { Document } from '../output/store.ts';
import { breathe } from './breathe.ts';
import type { PlannedFile } from './plan-files.ts';
import type { BuiltFile, Run } from './run.ts';
import { settle } from './settle.ts';

const FILES_AT_ONCE = 16;
const ITEMS_AT_ONCE = 5000;

/** Items to files: renders and guards all of one profile's files, then replaces those that changed, or none. */
export async function writeFiles(
  profile: Profile,
  planned: readonly PlannedFile[],
  run: Run,
): Promise<BuiltFile[]> {
  const staging = new Staging();
  const files: BuiltFile[] = [];
  try {
    for (const group of inGroups(planned)) {
      // Settled, so that no file is still being staged when a failure discards them.
      files.push(...(await settle(group.map((file) => stageFile(profile, file, staging, run)))));
    }
    run.signal.throwIfAborted();
    staging.commit();
    return files;
  } finally {
    staging.discard();
  }
}

/** Small files go together, to wait for the disk or the bucket at once. A large one goes alone. */
function* inGroups(planned: readonly PlannedFile[]): Generator<PlannedFile[]> {
  let [group, items] = [[] as PlannedFile[], 0];
  for (const file of planned) {
    group.push(file);
    items += file.model.items.length;
    if (group.length < FILES_AT_ONCE && items < ITEMS_AT_ONCE) continue;
    yield group;
    [group, items] = [[], 0];
  }
  yield group;
}

async function stageFile(
  profile: Profile,
  file: PlannedFile,
  staging: Staging,
  run: Run,
): Promise<BuiltFile> {
  const { folder, bucket } = run;
  const { mark, channel } = file.model;
  const document = await render(file, run.signal);
  const [local, remote] = [await folder.compare(document), await bucket?.compare(document)];
  const [store, live] = bucket && remote?.previous ? [bucket, remote] : [folder, local];
  run.claims.claim(profile, mark.path, live.previous && readMark(live.previous, mark.path));
  if (live.previous && !live.same && !run.options.allowNewGuids) {
    guardGuids(store.describe(mark.path), readOutline(live.previous).entries, entriesOf(file, true));
  }
  if (!local.same && run.writes) await staging.add(folder.locate(mark.path), document.body);
  return {
    mark,
    mediaType: document.mediaType,
    digest: digestOf(mark.path, { ...channel, format: file.format, entries: entriesOf(file, false) }),
    changed: !local.same,
    differsFromBucket: remote?.same === false,
  };
}

async function render({ format, model }: PlannedFile, signal: AbortSignal): Promise<Document> {
  const pieces: Buffer[] = [];
  let size = 0;
  for (const text of FEED_FORMATS[format].render(model)) {
    const piece = Buffer.from(text);
    pieces.push(piece);
    size += piece.length;
    if (size > LIMITS.fileBytes) throw fileTooLarge();
    await breathe(signal);
  }
  return {
    path: model.mark.path,
    mediaType: FEED_FORMATS[format].mediaType,
    body: Buffer.concat(pieces, size),
  };
}

/** The entries as they would be read back from the file. An id can cost a hash, so only the guard asks for them. */
function entriesOf({ format: name, model }: PlannedFile, withIds: boolean): OutlineEntry[] {
  const format = FEED_FORMATS[name];
  return model.items.map((item) => ({
    id: withIds ? format.idOf(item, model) : undefined,
    title: format.titleOf(item),
    link: item.link,
    date: item.date,
  }));
}
