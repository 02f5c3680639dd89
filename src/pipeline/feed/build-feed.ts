import { databaseKey } from '../../config/connection/source.ts';
import type { ProfileEntry } from '../../config/project.ts';
import type { Settings } from '../../config/settings.ts';
import type { Databases } from '../../database/databases.ts';
import { diagnostic, type Diagnostic } from '../../errors/diagnostic.ts';
import { displayPath } from '../../errors/file-error.ts';
import { withLocation } from '../../errors/user-error.ts';
import type { StageOptions } from '../stage.ts';
import { collect, readRows } from './collect.ts';
import { findEmptiedSections } from './emptied-sections.ts';
import { guardCollection, reviewError } from './guards.ts';
import { inspect, type Inspection } from './inspect.ts';
import { checkFileSizes, explainNoRows } from './notices.ts';
import { planFiles } from './plan-files.ts';
import { FeedQueue, type Slot } from './queue.ts';
import { failedFeed, type FeedResult } from './result.ts';
import { writeFiles, type Outputs } from './write-files.ts';

export interface BuildContext {
  settings: Settings;
  databases: Databases;
  outputs: Outputs;
  options: StageOptions;
}

export async function buildFeeds(
  entries: readonly ProfileEntry[],
  context: BuildContext,
): Promise<FeedResult[]> {
  const { settings, databases, options } = context;
  let done = 0;
  options.onProgress?.(done, entries.length);
  try {
    const queue = new FeedQueue(settings.concurrency);
    return await Promise.all(
      entries.map(async (entry) => {
        const database = entry.profile ? databaseKey(entry.profile.source) : '';
        const feed = await queue.run(database, (slot) => buildFeed(entry, context, slot));
        options.onProgress?.((done += 1), entries.length);
        return feed;
      }),
    );
  } finally {
    await databases.disconnect();
  }
}

/** Takes one profile from its query to its files. It never throws: a failure affects this feed alone. */
async function buildFeed(
  entry: ProfileEntry,
  { settings, databases, outputs, options }: BuildContext,
  slot: Slot,
): Promise<FeedResult> {
  const { name, profile } = entry;
  const { signal } = options;
  const location = { file: displayPath(entry.path) };
  const locate = ({ code, message }: Diagnostic): Diagnostic => diagnostic(code, message, location);
  const diagnostics = [...entry.diagnostics];
  const errors = profile?.review.length ? [reviewError(profile)] : [];
  let inspection: Inspection | undefined;
  try {
    if (!profile) throw entry.error;
    // `check` continues, so that the questions can be answered with the preview in view.
    if (errors.length > 0 && !options.check) return failedFeed(name, errors[0], diagnostics);
    signal.throwIfAborted();
    const collection = await collect(profile, readRows(profile, databases, slot, signal), signal);
    diagnostics.push(...collection.diagnostics.map(locate));
    if (collection.rows === 0) diagnostics.push(locate(await explainNoRows(profile, databases, options)));
    if (options.check) inspection = inspect(collection);
    guardCollection(profile, { items: collection.items, diagnostics }, options.strict);
    // Without --prune, a split value that has lost its rows keeps an empty feed, so subscribers get no 404.
    const emptied = options.prune ? [] : await findEmptiedSections(profile, collection, outputs);
    const planned = planFiles(profile, collection, emptied, settings);
    const files = await writeFiles(profile, planned, outputs, options);
    diagnostics.push(...checkFileSizes(files).map(locate));
    return {
      name,
      profile,
      items: collection.items.length,
      held: collection.held,
      files,
      diagnostics,
      inspection,
      errors,
    };
  } catch (error) {
    const located = error === signal.reason ? error : withLocation(error, location);
    return { ...failedFeed(name, located, diagnostics), inspection, errors: [...errors, located] };
  }
}
