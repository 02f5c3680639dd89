import { setMaxListeners } from 'node:events';
import { Databases } from '../database/databases.ts';
import { UserError } from '../errors/user-error.ts';
import { assembleReport, startupFailure, type RunResult } from './assemble-report.ts';
import { failedFeed } from './feed/result.ts';
import { isDryRun, planRun, type RunOptions, type RunPlan } from './plan.ts';
import type { Report } from './report.ts';
import { runStages } from './stages.ts';

/** Builds once, and leaves nothing open. */
export async function buildOnce(options: RunOptions): Promise<Report> {
  const databases = new Databases();
  try {
    return await runPlan(planRun(options), options, databases);
  } catch (error) {
    return startupFailure(error, options.verbose);
  } finally {
    await databases.close();
  }
}

/** Every command builds through here. It never throws, prints or exits. */
export async function runPlan(plan: RunPlan, options: RunOptions, databases: Databases): Promise<Report> {
  const controller = new AbortController();
  const { signal } = controller;
  const abort = (reason?: unknown): void => {
    controller.abort(reason instanceof UserError ? reason : new UserError('The run was stopped.'));
  };
  setMaxListeners(0, signal);
  options.signal?.addEventListener('abort', abort);
  if (options.signal?.aborted) abort();

  let result: RunResult;
  let unlock: (() => Promise<void>) | undefined;
  try {
    if (!isDryRun(options)) {
      // Loaded late, since proper-lockfile hooks the process's exit as soon as it is imported.
      const { lockOutput } = await import('../output/lock.ts');
      unlock = await lockOutput(plan.project.settings.outDirectory, {
        signal,
        onWait: options.onWait,
        onLost: abort,
      });
    }
    result = await runStages(plan, { ...options, signal }, databases);
  } catch (error) {
    result = {
      feeds: plan.entries.map(({ name }) => failedFeed(name, error)),
      errors: [error],
      diagnostics: [],
    };
  } finally {
    options.signal?.removeEventListener('abort', abort);
    await unlock?.();
  }
  return assembleReport(signal.aborted ? { ...result, errors: [signal.reason] } : result, plan, options);
}
