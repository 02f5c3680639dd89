import type { ProfileEntry } from '../config/project.ts';
import { excerptOf } from '../content/excerpt.ts';
import { plainTextOf } from '../content/html/sanitize.ts';
import { isNotice, isWarning } from '../errors/codes.ts';
import type { Diagnostic } from '../errors/diagnostic.ts';
import { describeError } from '../errors/user-error.ts';
import { isoTime } from '../formats/time.ts';
import type { Item } from '../items/item.ts';
import { noChanges } from './changes.ts';
import { type FeedResult, type RunOptions, type RunPlan, type RunResult, succeeded } from './context.ts';
import type { FeedReport, PreviewItem, Report } from './report-types.ts';
import type { FreshRows } from './rows.ts';

const PREVIEW_ITEMS = 3;
const PREVIEW_LENGTH = 200;

export function assembleReport(
  { feeds, errors, diagnostics, pruned, published, secrets }: RunResult,
  plan: RunPlan,
): Report {
  const { project, entries, target, options, isDryRun } = plan;
  const report = {
    ok: errors.length === 0 && feeds.every(succeeded),
    ...classify(withoutIgnoredByAll([...project.settings.diagnostics, ...diagnostics], entries)),
    feeds: feeds.map((feed) => reportFeed(feed, plan)),
    ...(pruned && { pruned }),
    ...(published && target && { publish: { url: target.url, dryRun: isDryRun, ...published } }),
    ...(errors.length > 0 && {
      error: describeErrors(errors, options),
    }),
  };
  return secrets.mask(report);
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
  {
    name,
    items,
    previousItems,
    changes,
    held,
    files,
    diagnostics,
    inspection,
    durationMs,
    errors,
  }: FeedResult,
  { options, isDryRun }: RunPlan,
): FeedReport {
  const common = {
    previousItems: previousItems ?? null,
    changes: changes ?? noChanges(),
    durationMs,
    ...classify(diagnostics),
    ...inspection,
  };
  if (errors.length > 0) {
    return { name, status: 'failed', items: 0, files: [], ...common, error: describeErrors(errors, options) };
  }
  return {
    name,
    status: isDryRun ? 'checked' : files.some(({ changed }) => changed) ? 'written' : 'unchanged',
    items,
    ...(held > 0 && { held }),
    files: files.map(({ marker }) => marker.path),
    ...common,
  };
}

/** The report of a run that could not start. */
export function startupFailure(error: unknown, verbose?: boolean): Report {
  return { ok: false, error: describeError(error, verbose), warnings: [], notices: [], feeds: [] };
}

export function inspect({
  collection: { sources, unused, items },
  verdicts,
}: FreshRows): FeedResult['inspection'] {
  return {
    fields: sources,
    unused,
    preview: items.slice(0, PREVIEW_ITEMS).map(previewItem),
    verdicts: verdicts?.map(({ item: { link }, verdict }) => ({
      link,
      verdict: verdict.kind,
      reason: 'reason' in verdict ? verdict.reason : undefined,
    })),
  };
}

function previewItem({
  guid,
  title,
  link,
  date,
  summary,
  content,
  authors,
  categories,
  enclosure,
}: Item): PreviewItem {
  return {
    guid,
    title,
    link,
    date: date === undefined ? undefined : isoTime(date),
    text: excerptOf(plainTextOf(summary ?? content ?? ''), PREVIEW_LENGTH) || undefined,
    author:
      authors.map(({ name, email }) => [name, email && `<${email}>`].filter(Boolean).join(' ')).join(', ') ||
      undefined,
    categories,
    enclosure,
  };
}
