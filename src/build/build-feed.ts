import type { ProfileEntry } from '../config/project.ts';
import { displayPath } from '../diagnostics/file-problem.ts';
import { count } from '../diagnostics/limits.ts';
import { describeError, placed, Problem } from '../diagnostics/problem.ts';
import { warning, type Warning } from '../diagnostics/warning.ts';
import { isoTime } from '../formats/time.ts';
import type { Collection } from '../items/collector.ts';
import { collect } from './collect.ts';
import { planFiles } from './plan-files.ts';
import type { FeedReport } from './report.ts';
import type { BuiltFeed, Run } from './run.ts';
import { writeFiles } from './write-files.ts';

const PREVIEW_ITEMS = 3;

/** Takes one profile from its query to its files. It never throws: a failure is this feed's alone. */
export async function buildFeed(entry: ProfileEntry, run: Run): Promise<BuiltFeed> {
  const { name, profile } = entry;
  const place = { file: displayPath(entry.path) };
  const warnings = [...entry.warnings];
  try {
    if (!profile) throw entry.error;
    run.signal.throwIfAborted();
    const collection = await collect(profile, run);
    warnings.push(...collection.warnings.map(({ code, message }) => warning(code, message, place)));
    if (run.options.strict && warnings.length > 0) {
      throw new Problem(`Under --strict, this feed fails for its ${count(warnings.length, 'warning')}.`, {
        remedy: 'Mend what they name, or build without --strict.',
      });
    }
    const files = await writeFiles(profile, await planFiles(profile, collection, run), run);
    const report: FeedReport = {
      name,
      status: !run.writes ? 'checked' : files.some(({ changed }) => changed) ? 'written' : 'unchanged',
      items: collection.items.length,
      ...(collection.held > 0 && { held: collection.held }),
      files: files.map(({ mark }) => mark.path),
      warnings,
      ...(run.options.check && inspection(collection)),
    };
    return { report, profile, files };
  } catch (error) {
    const own = error instanceof Problem && error !== run.signal.reason;
    return {
      report: failedFeed(
        name,
        describeError(own ? placed(error, place) : error, run.options.verbose),
        warnings,
      ),
      files: [],
    };
  }
}

export function failedFeed(name: string, error: string, warnings: Warning[]): FeedReport {
  return { name, status: 'failed', items: 0, files: [], warnings, error };
}

function inspection({
  sources,
  unused,
  items,
}: Collection): Pick<FeedReport, 'fields' | 'unused' | 'preview'> {
  return {
    fields: sources,
    unused,
    preview: items.slice(0, PREVIEW_ITEMS).map(({ guid, title, link, date }) => ({
      guid,
      title,
      link,
      date: date === undefined ? undefined : isoTime(date),
    })),
  };
}
