import { databaseKey } from '../../config/connection/source.ts';
import type { ProfileEntry } from '../../config/project.ts';
import type { Settings } from '../../config/settings.ts';
import { diagnostic, type Diagnostic, withoutIgnored } from '../../errors/diagnostic.ts';
import { displayPath } from '../../errors/paths.ts';
import { withLocation } from '../../errors/user-error.ts';
import type { Resources, StageOptions } from '../stage.ts';
import { guardCollection, reviewError } from './guards.ts';
import { countLiveItems } from './live-feed.ts';
import { checkEmptied, checkFileSizes, explainNoRows } from './notices.ts';
import type { Outputs } from './outputs.ts';
import { type PreparedFeed, prepareFeed } from './prepare.ts';
import { FeedQueue, type Slot } from './queue.ts';
import type { FeedResult } from './result.ts';

export interface BuildContext extends Resources {
  settings: Settings;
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
async function buildFeed(entry: ProfileEntry, context: BuildContext, slot: Slot): Promise<FeedResult> {
  const { databases, outputs, options } = context;
  const { name, profile } = entry;
  const { signal } = options;
  const started = performance.now();
  const location = { file: displayPath(entry.path) };
  const diagnostics = withoutIgnored(entry.diagnostics, profile);
  const errors: unknown[] = [];
  let prepared: PreparedFeed | undefined;
  let outcome: Pick<FeedResult, 'profile' | 'items' | 'previousItems' | 'held' | 'files'>;
  const report = (found: readonly Diagnostic[]): void => {
    for (const { code, message } of withoutIgnored(found, profile)) {
      diagnostics.push(diagnostic(code, message, location));
    }
  };

  try {
    if (!profile) throw entry.error;
    if (profile.review.length > 0) {
      if (!options.check) throw reviewError(profile);
      // `check` continues, so that the questions can be answered with the preview in view.
      errors.push(reviewError(profile));
    }
    signal.throwIfAborted();
    prepared = await prepareFeed(profile, context, slot);
    const { items, rows, held } = prepared.collected;
    report(prepared.collected.diagnostics);
    if (rows === 0) report([await explainNoRows(profile, databases, options)]);
    guardCollection(profile, items, diagnostics, options.strict);

    const { files, previousItems } = await prepared.write();
    report([...checkFileSizes(files), ...checkEmptied(profile, items, previousItems, options)]);
    outcome = { profile, items, previousItems, held, files };
  } catch (error) {
    errors.push(error === signal.reason ? error : withLocation(error, location));
    const counting = profile && !signal.aborted ? countLiveItems(profile, outputs) : undefined;
    outcome = { items: 0, previousItems: await counting?.catch(() => undefined), held: 0, files: [] };
  }
  return {
    name,
    ...outcome,
    nextDue: prepared?.collected.nextDue,
    inspection: prepared?.inspection,
    diagnostics,
    errors,
    durationMs: Math.round(performance.now() - started),
  };
}
