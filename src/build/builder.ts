import { setMaxListeners } from 'node:events';
import { loadProject, selectEntries, type ProfileEntry, type Project } from '../config/project.ts';
import { loadSettings } from '../config/settings.ts';
import { Databases } from '../database/databases.ts';
import { describeError, Problem } from '../diagnostics/problem.ts';
import { OutputFolder } from '../output/output-folder.ts';
import type { Bucket } from '../publish/bucket.ts';
import { resolveTarget, type Target } from '../publish/target.ts';
import { failedFeed } from './build-feed.ts';
import { Claims } from './claims.ts';
import type { Report } from './report.ts';
import type { RunOptions } from './run.ts';
import { runStages } from './stages.ts';

/** All that is read and checked before anything is tried. */
export interface Plan {
  project: Project;
  entries: ProfileEntry[];
  target?: Target;
}

export function planRun(options: RunOptions): Plan {
  const settings = loadSettings(options);
  const target = options.publish ? resolveTarget(settings) : undefined;
  const project = loadProject(settings);
  return { project, entries: selectEntries(project, options.names ?? []), target };
}

/** The report of a run that tried nothing. */
export function refusal(error: unknown, verbose?: boolean): Report {
  return { ok: false, error: describeError(error, verbose), warnings: [], feeds: [] };
}

/** Builds once, and leaves nothing open. */
export async function buildOnce(options: RunOptions): Promise<Report> {
  const databases = new Databases();
  try {
    return await runPlan(planRun(options), options, databases);
  } catch (error) {
    return refusal(error, options.verbose);
  } finally {
    await databases.close();
  }
}

/** Every command builds through here. It never throws, prints or exits. */
export async function runPlan(
  { project, entries, target }: Plan,
  options: RunOptions,
  databases: Databases,
): Promise<Report> {
  const { outFolder, environment, warnings } = project.settings;
  const report: Report = { ok: false, warnings: [...warnings], feeds: [] };
  const failures: unknown[] = [];
  const writes = !options.check && !options.dryRun;
  const stop = new AbortController();
  const { signal } = stop;
  const abort = (reason: unknown): void => {
    stop.abort(reason instanceof Problem ? reason : new Problem('The run was stopped.'));
  };
  setMaxListeners(0, signal);
  options.signal?.addEventListener('abort', abort);
  if (options.signal?.aborted) abort(undefined);

  let unlock: (() => Promise<void>) | undefined;
  let bucket: Bucket | undefined;
  try {
    if (writes) {
      // Loaded late, since proper-lockfile hooks the process's exit as soon as it is imported.
      const { lockOutput } = await import('../output/lock.ts');
      unlock = await lockOutput(outFolder, { signal, onWait: options.onWait, onLost: abort });
    }
    const folder = new OutputFolder(outFolder);
    if (writes) folder.clearLeftovers();
    // A bucket that is out of reach fails the run, but the folder is still built.
    if (target) {
      bucket = await openBucket(target, environment, signal).catch(
        (error: unknown) => void failures.push(error),
      );
    }
    const claims = new Claims(project.entries);
    await runStages(
      entries,
      { options, project, databases, claims, folder, bucket, writes, signal },
      report,
      failures,
    );
  } catch (error) {
    failures.push(error);
    report.feeds = entries.map(({ name }) => failedFeed(name, describeError(error, options.verbose), []));
  } finally {
    options.signal?.removeEventListener('abort', abort);
    bucket?.close();
    await unlock?.();
  }
  const errors = signal.aborted ? [signal.reason] : failures;
  if (errors.length > 0) {
    report.error = errors.map((error) => describeError(error, options.verbose)).join('\n');
  }
  report.ok = errors.length === 0 && report.feeds.every(({ status }) => status !== 'failed');
  return report;
}

/** The AWS SDK is heavy, so only publishing loads it. */
const openBucket: typeof Bucket.open = async (...given) =>
  (await import('../publish/bucket.ts')).Bucket.open(...given);
