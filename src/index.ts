import { buildOnce } from './build/builder.ts';
import type { Report } from './build/report.ts';

export type { FeedReport, PublishReport, Report } from './build/report.ts';
export type { Warning } from './diagnostics/warning.ts';

/** The flags of `rssgen build`. Relative paths start at the working folder. */
export interface BuildOptions {
  /** The profiles to build. By default, all. */
  names?: readonly string[];
  /** The settings file. By default `rssgen.yaml`, if there is one. */
  config?: string;
  profiles?: string;
  out?: string;
  baseUrl?: string;
  concurrency?: number;
  /** A feed with a warning fails, and is not written. */
  strict?: boolean;
  prune?: boolean;
  allowNewGuids?: boolean;
  ping?: boolean;
  /** Uploads too: to this `s3://bucket/prefix` or, if `true`, where the settings say. */
  publish?: boolean | string;
}

/** Builds the feeds, as `rssgen build` does. It never prints, exits or rejects: look at the report's `ok`. */
export function build(options: BuildOptions = {}): Promise<Report> {
  const { names, config, profiles, out, baseUrl, concurrency, strict, prune, allowNewGuids, ping, publish } =
    options;
  return buildOnce({
    ...{ names, config, profiles, out, baseUrl, concurrency, strict, prune, allowNewGuids, ping },
    publish: Boolean(publish),
    publishUrl: typeof publish === 'string' ? publish : undefined,
  });
}
