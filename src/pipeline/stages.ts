import type { Environment } from '../config/env-file.ts';
import { OutputDirectory } from '../output/output-directory.ts';
import type { Store } from '../output/store.ts';
import type { Bucket } from '../publish/bucket.ts';
import type { Target } from '../publish/target.ts';
import type { RunResult } from './assemble-report.ts';
import { buildFeeds } from './feed/build-feed.ts';
import { type FeedResult, succeeded } from './feed/result.ts';
import { feedDirectories, OutputPaths } from './output-paths.ts';
import { pingChanged } from './ping.ts';
import { isDryRun, type RunPlan } from './plan.ts';
import { findObsolete, findOrphans, type PruneScope, removeFiles } from './prune.ts';
import { type Resources, runStage, type StageOptions, type StageResult } from './stage.ts';
import { uploadFeeds } from './upload.ts';
import { writeSite } from './write-site.ts';

/** Builds the feeds, then updates the output directory, the bucket and the hubs. The caller holds the lock. */
export async function runStages(
  plan: RunPlan,
  options: StageOptions,
  resources: Resources,
): Promise<RunResult> {
  const { project, target } = plan;
  const { settings, entries } = project;
  const { signal } = options;
  const directory = new OutputDirectory(settings.outDirectory, feedDirectories(entries));
  if (!isDryRun(options)) directory.removeTemporaryFiles();
  // An unreachable bucket fails the run, but the directory is still built.
  const { bucket, errors } = await openBucket(target, settings.environment, signal);
  resources.cache?.keepOnly(entries);
  if (resources.knownFiles) {
    directory.useKnownFiles(resources.knownFiles.directory);
    bucket?.useKnownFiles(resources.knownFiles.bucket);
  }
  try {
    const outputs = {
      directory,
      bucket,
      paths: new OutputPaths(entries, (path) => directory.linkedPath(path)),
    };
    const scope = { project, outputPaths: outputs.paths, hasNames: Boolean(options.names?.length) };
    const built = await buildFeeds(plan.entries, { ...resources, settings, outputs, options });
    const upload = bucket && (await uploadFeeds(built, { directory, bucket }, options));
    const feeds = upload?.feeds ?? built;

    // The hubs are told as soon as the feeds are live, and do not wait for the home page.
    const live = target ? (upload?.paths ?? []) : changedPaths(feeds);
    const pinging = runStage(signal, async () => ({
      diagnostics: options.ping && !isDryRun(options) ? await pingChanged(feeds, live, project, signal) : [],
    }));
    const local = await finishStore(directory, built, scope, options);
    const remote = bucket && (await finishStore(bucket, feeds, scope, options));
    const orphans = await runStage(signal, async () => ({
      diagnostics: options.check ? await findOrphans(directory, feeds, scope) : [],
    }));

    const stages = [
      orphans,
      local.site,
      local.pruning,
      ...(remote ? [remote.site, remote.pruning] : []),
      await pinging,
    ];
    return {
      feeds,
      errors: [...errors, ...stages.flatMap((stage) => stage.errors)],
      diagnostics: stages.flatMap((stage) => stage.diagnostics),
      pruned: options.prune ? local.pruning.paths : undefined,
      published: upload &&
        remote && { uploaded: [...upload.paths, ...remote.site.paths], deleted: remote.pruning.paths },
    };
  } finally {
    bucket?.close();
  }
}

async function openBucket(
  target: Target | undefined,
  environment: Environment,
  signal: AbortSignal,
): Promise<{ bucket?: Bucket; errors: unknown[] }> {
  if (!target) return { errors: [] };
  try {
    // The AWS SDK is large, so only publishing loads it.
    const { Bucket } = await import('../publish/bucket.ts');
    return { bucket: await Bucket.open(target, environment, signal), errors: [] };
  } catch (error) {
    return { errors: [error] };
  }
}

/** Writes the home page, and prunes only afterward, when the page no longer links to the deleted files. */
async function finishStore(
  store: Store,
  feeds: readonly FeedResult[],
  scope: PruneScope,
  options: StageOptions,
): Promise<Record<'site' | 'pruning', StageResult>> {
  const site = await runStage(options.signal, () => {
    for (const file of feeds.filter(succeeded).flatMap(({ files }) => files)) {
      store.remember(file.marker.path, file);
    }
    return writeSite(store, feeds, scope.project, options);
  });
  const pruning = await runStage(options.signal, async () => {
    if (!options.prune || site.errors.length > 0) return {};
    const obsolete = (await findObsolete(store, feeds, scope)).map(({ path }) => path);
    return isDryRun(options) ? { paths: obsolete } : removeFiles(store, obsolete, options.signal);
  });
  return { site, pruning };
}

function changedPaths(feeds: readonly FeedResult[]): string[] {
  return feeds.flatMap(({ files }) =>
    files.filter(({ changed }) => changed).map(({ marker }) => marker.path),
  );
}
