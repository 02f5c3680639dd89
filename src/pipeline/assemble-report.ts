import { describeError } from '../errors/user-error.ts';
import type { Warning } from '../errors/warning.ts';
import { succeeded, type FeedResult } from './feed/result.ts';
import { isDryRun, type RunOptions, type RunPlan } from './plan.ts';
import type { FeedReport, PublishReport, Report } from './report.ts';

/** What the stages of one run returned. */
export interface RunResult {
  feeds: readonly FeedResult[];
  errors: unknown[];
  warnings: Warning[];
  pruned?: string[];
  published?: Pick<PublishReport, 'uploaded' | 'deleted'>;
}

export function assembleReport(
  { feeds, errors, warnings, pruned, published }: RunResult,
  { project, target }: RunPlan,
  options: RunOptions,
): Report {
  return {
    ok: errors.length === 0 && feeds.every(succeeded),
    warnings: [...project.settings.warnings, ...warnings],
    feeds: feeds.map((feed) => reportFeed(feed, options)),
    ...(pruned && { pruned }),
    ...(published && target && { publish: { url: target.url, dryRun: isDryRun(options), ...published } }),
    ...(errors.length > 0 && {
      error: errors.map((error) => describeError(error, options.verbose)).join('\n'),
    }),
  };
}

/** The report of a run that could not start. */
export function startupFailure(error: unknown, verbose?: boolean): Report {
  return { ok: false, error: describeError(error, verbose), warnings: [], feeds: [] };
}

function reportFeed(
  { name, items, held, files, warnings, inspection, failure }: FeedResult,
  options: RunOptions,
): FeedReport {
  if (failure) {
    return {
      name,
      status: 'failed',
      items: 0,
      files: [],
      warnings,
      error: describeError(failure.error, options.verbose),
    };
  }
  return {
    name,
    status: isDryRun(options) ? 'checked' : files.some(({ changed }) => changed) ? 'written' : 'unchanged',
    items,
    ...(held > 0 && { held }),
    files: files.map(({ marker }) => marker.path),
    warnings,
    ...inspection,
  };
}
