import type { ProfileEntry } from '../config/project.ts';
import { isNotice, isWarning } from '../errors/codes.ts';
import type { Diagnostic } from '../errors/diagnostic.ts';
import { describeError } from '../errors/user-error.ts';
import { type FeedResult, succeeded } from './feed/result.ts';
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
  return {
    ok: errors.length === 0 && feeds.every(succeeded),
    ...classify(withoutIgnoredByAll([...project.settings.diagnostics, ...diagnostics], entries)),
    feeds: feeds.map((feed) => reportFeed(feed, options)),
    ...(pruned && { pruned }),
    ...(published && target && { publish: { url: target.url, dryRun: isDryRun(options), ...published } }),
    ...(errors.length > 0 && {
      error: describeErrors(errors, options),
    }),
  };
}

/** What concerns the whole run is silenced if every profile in it ignores the code. */
export function withoutIgnoredByAll(
  diagnostics: readonly Diagnostic[],
  entries: readonly ProfileEntry[],
): Diagnostic[] {
  return diagnostics.filter(
    ({ code }) =>
      entries.length === 0 || !entries.every(({ profile }) => profile?.ignoreWarnings.includes(code)),
  );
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
