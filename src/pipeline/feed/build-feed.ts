import pLimit from 'p-limit';
import type { ProfileEntry } from '../../config/project.ts';
import type { Settings } from '../../config/settings.ts';
import type { Databases } from '../../database/databases.ts';
import { displayPath } from '../../errors/file-error.ts';
import { count } from '../../errors/limits.ts';
import { UserError, withLocation } from '../../errors/user-error.ts';
import { warning } from '../../errors/warning.ts';
import type { StageOptions } from '../stage.ts';
import { collect } from './collect.ts';
import { findEmptiedSections } from './emptied-sections.ts';
import { inspect } from './inspect.ts';
import { planFiles } from './plan-files.ts';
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
    return await pLimit(settings.concurrency).map(entries, async (entry) => {
      const feed = await buildFeed(entry, context);
      options.onProgress?.((done += 1), entries.length);
      return feed;
    });
  } finally {
    await databases.disconnect();
  }
}

/** Takes one profile from its query to its files. It never throws: a failure affects this feed alone. */
async function buildFeed(
  entry: ProfileEntry,
  { settings, databases, outputs, options }: BuildContext,
): Promise<FeedResult> {
  const { name, profile } = entry;
  const { signal } = options;
  const location = { file: displayPath(entry.path) };
  const warnings = [...entry.warnings];
  try {
    if (!profile) throw entry.error;
    signal.throwIfAborted();
    const collection = await collect(profile, databases, signal);
    warnings.push(...collection.warnings.map(({ code, message }) => warning(code, message, location)));
    if (options.strict && warnings.length > 0) {
      throw new UserError(`Under --strict, this feed fails for its ${count(warnings.length, 'warning')}.`, {
        hint: 'Fix the warnings, or run without --strict.',
      });
    }
    // Without --prune, a split value that has lost its rows keeps an empty feed, so subscribers get no 404.
    const emptied = options.prune ? [] : await findEmptiedSections(profile, collection, outputs);
    const planned = planFiles(profile, collection, emptied, settings);
    const files = await writeFiles(profile, planned, outputs, options);
    const inspection = options.check ? inspect(collection) : undefined;
    return {
      name,
      profile,
      items: collection.items.length,
      held: collection.held,
      files,
      warnings,
      inspection,
    };
  } catch (error) {
    return failedFeed(name, error === signal.reason ? error : withLocation(error, location), warnings);
  }
}
