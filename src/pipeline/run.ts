import { setMaxListeners } from 'node:events';
import type { ProfileEntry, Project } from '../config/project.ts';
import { loadSettings, type Settings } from '../config/settings.ts';
import { Databases } from '../database/databases.ts';
import { NotStarted, UserError } from '../errors/user-error.ts';
import { lockOutput } from '../output/lock.ts';
import { sendHeartbeat } from '../publish/heartbeat.ts';
import { assembleReport, type RunResult, withoutIgnoredByAll } from './assemble-report.ts';
import { cacheFileOf, loadCache, saveCache } from './cache/cache-file.ts';
import { failedFeed } from './feed/result.ts';
import { isDryRun, planRun, type RunOptions, type RunPlan } from './plan.ts';
import type { Report } from './report.ts';
import { restoreLiveFeeds } from './restore.ts';
import type { Resources } from './stage.ts';
import { runStages } from './stages.ts';
import { startupFailure } from './startup-failure.ts';

/** Builds once, and leaves nothing open. */
export async function buildOnce(options: RunOptions): Promise<Report> {
  const databases = new Databases();
  let settings: Settings | undefined;
  let entries: ProfileEntry[] = [];
  let report: Report;
  try {
    settings = loadSettings(options);
    const plan = planRun(settings, options);
    entries = plan.entries;
    const cacheFile = options.cache === false || isDryRun(options) ? undefined : cacheFileOf(settings);
    const cache = cacheFile === undefined ? undefined : loadCache(cacheFile);
    report = assembleReport(await runPlan(plan, options, { databases, cache }), plan, options);
    if (cacheFile !== undefined && cache) saveCache(cacheFile, cache);
  } catch (error) {
    report = startupFailure(error, options.verbose);
  }
  await databases.close();
  return settings && !isDryRun(options)
    ? withHeartbeat(report, report.ok, { settings, entries }, options)
    : report;
}

/** Sends the heartbeat, and adds a warning to the report if that fails. */
export async function withHeartbeat(
  report: Report,
  isOk: boolean,
  { settings, entries }: Project,
  { signal = new AbortController().signal }: RunOptions,
): Promise<Report> {
  const warnings = withoutIgnoredByAll(await sendHeartbeat(settings.heartbeat, isOk, signal), entries);
  return { ...report, warnings: [...report.warnings, ...warnings] };
}

/** Every command builds through here. It never prints or exits, and throws only `NotStarted`. */
export async function runPlan(plan: RunPlan, options: RunOptions, resources: Resources): Promise<RunResult> {
  const { outDirectory, lockTimeout } = plan.project.settings;
  const controller = new AbortController();
  const { signal } = controller;
  const abort = (reason?: unknown): void => {
    controller.abort(reason instanceof UserError ? reason : new UserError('The run was stopped.'));
  };
  setMaxListeners(0, signal);
  options.signal?.addEventListener('abort', abort);
  if (options.signal?.aborted) abort();

  let result: RunResult;
  let unlock: (() => void) | undefined;
  try {
    if (!isDryRun(options)) {
      unlock = await lockOutput(outDirectory, {
        signal,
        timeout: lockTimeout,
        onWait: options.onWait,
        onLost: abort,
      });
      if (options.restore) await restoreLiveFeeds(plan.project, signal);
    }
    result = await runStages(plan, { ...options, signal }, resources);
  } catch (error) {
    if (error instanceof NotStarted) throw error;
    result = {
      feeds: plan.entries.map(({ name }) => failedFeed(name, error)),
      errors: [error],
      diagnostics: [],
    };
  } finally {
    options.signal?.removeEventListener('abort', abort);
    unlock?.();
  }
  return signal.aborted ? { ...result, errors: [signal.reason] } : result;
}
