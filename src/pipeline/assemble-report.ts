import { isNotice, isWarning } from '../errors/codes.ts';
import type { Diagnostic } from '../errors/diagnostic.ts';
import { describeError } from '../errors/user-error.ts';
import { succeeded, type FeedResult } from './feed/result.ts';
import { isDryRun, type RunOptions, type RunPlan } from './plan.ts';
import type { FeedReport, PublishReport, Report } from './report.ts';

/** What the stages of one run returned. */
export interface RunResult {
  feeds: readonly FeedResult[];
  errors: unknown[];
  diagnostics: Diagnostic[];
  pruned?: string[];
  published?: Pick<PublishReport, 'uploaded' | 'deleted'>;
}

export function assembleReport(
  { feeds, errors, diagnostics, pruned, published }: RunResult,
  { project, entries, target }: RunPlan,
  options: RunOptions,
): Report {
  // What concerns the whole run is silenced if every profile in it ignores the code.
  const isIgnored = ({ code }: Diagnostic): boolean =>
    entries.length > 0 && entries.every(({ profile }) => profile?.ignoreWarnings.includes(code));
  return {
    ok: errors.length === 0 && feeds.every(succeeded),
    ...classify([...project.settings.diagnostics, ...diagnostics].filter((each) => !isIgnored(each))),
    feeds: feeds.map((feed) => reportFeed(feed, options)),
    ...(pruned && { pruned }),
    ...(published && target && { publish: { url: target.url, dryRun: isDryRun(options), ...published } }),
    ...(errors.length > 0 && {
      error: describeErrors(errors, options),
    }),
  };
}

/** The report of a run that could not start. */
export function startupFailure(error: unknown, verbose?: boolean): Report {
  return { ok: false, error: describeError(error, verbose), warnings: [], notices: [], feeds: [] };
}

function classify(diagnostics: readonly Diagnostic[]): Pick<Report, 'warnings' | 'notices'> {
  return { warnings: diagnostics.filter(isWarning), notices: diagnostics.filter(isNotice) };
}

function describeErrors(errors: readonly unknown[], { verbose }: RunOptions): string {
  return errors.map((error) => describeError(error, verbose)).join('\n');
}

function reportFeed(
  { name, items, previousItems, held, files, diagnostics, inspection, durationMs, errors }: FeedResult,
  options: RunOptions,
): FeedReport {
  const common = {
    previousItems: previousItems ?? null,
    durationMs,
    ...classify(diagnostics),
    ...inspection,
  };
  if (errors.length > 0) {
    return { name, status: 'failed', items: 0, files: [], ...common, error: describeErrors(errors, options) };
  }
  return {
    name,
    status: isDryRun(options) ? 'checked' : files.some(({ changed }) => changed) ? 'written' : 'unchanged',
    items,
    ...(held > 0 && { held }),
    files: files.map(({ marker }) => marker.path),
    ...common,
  };
}
