import pLimit from 'p-limit';
import type { ProfileEntry } from '../config/project.ts';
import type { Bucket } from '../publish/bucket.ts';
import { buildFeed } from './build-feed.ts';
import { pingChanged } from './ping.ts';
import { prune } from './prune.ts';
import type { PublishReport, Report } from './report.ts';
import type { BuiltFeed, Run } from './run.ts';
import { uploadFeeds } from './upload.ts';
import { writeIndex } from './write-index.ts';

/** Fills `report` as it goes. A stage that fails adds to `failures`, and the later stages still run. */
export async function runStages(
  entries: readonly ProfileEntry[],
  run: Run & { bucket?: Bucket },
  report: Report,
  failures: unknown[],
): Promise<void> {
  const { options, folder, bucket } = run;
  const feeds = await buildFeeds(entries, run);
  const stage = async (work: () => Promise<unknown>): Promise<void> => {
    if (!run.signal.aborted) await work().catch((error: unknown) => failures.push(error));
  };

  await stage(() => writeIndex(folder, feeds, run, report.warnings));
  if (options.prune) await stage(() => prune(folder, feeds, run, (report.pruned = [])));

  // The home page follows the feeds that it links to, and nothing is deleted while it still links there.
  if (bucket) {
    const publish: PublishReport = { url: bucket.target.url, dryRun: !run.writes, uploaded: [], deleted: [] };
    report.publish = publish;
    await stage(async () => (publish.uploaded = await uploadFeeds(bucket, feeds, run)));
    await stage(async () =>
      publish.uploaded.push(...(await writeIndex(bucket, feeds, run, report.warnings))),
    );
    if (options.prune) await stage(() => prune(bucket, feeds, run, publish.deleted));
  }

  if (options.ping && run.writes) {
    const written = feeds.flatMap(({ files }) =>
      files.filter(({ changed }) => changed).map(({ mark }) => mark.path),
    );
    const live = new Set(options.publish ? report.publish?.uploaded : written);
    await stage(async () => report.warnings.push(...(await pingChanged(feeds, live, run))));
  }
  report.feeds = feeds.map((feed) => feed.report);
}

async function buildFeeds(entries: readonly ProfileEntry[], run: Run): Promise<BuiltFeed[]> {
  let done = 0;
  run.options.onProgress?.(done, entries.length);
  try {
    return await pLimit(run.project.settings.concurrency).map(entries, async (entry) => {
      const feed = await buildFeed(entry, run);
      run.options.onProgress?.((done += 1), entries.length);
      return feed;
    });
  } finally {
    await run.databases.disconnect();
  }
}
