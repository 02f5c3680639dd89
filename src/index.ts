import * as v from 'valibot';
import { buildOnce, refusal } from './build/builder.ts';
import type { Report } from './build/report.ts';
import { Problem } from './diagnostics/problem.ts';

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

const text = v.optional(v.string());
const flag = v.optional(v.boolean());
/** For callers with no compiler: a misspelt `out` must not send the feeds to another folder. */
const OPTIONS = v.strictObject({
  names: v.optional(v.array(v.string())),
  ...v.entriesFromList(['config', 'profiles', 'out', 'baseUrl'], text),
  concurrency: v.optional(v.number()),
  ...v.entriesFromList(['strict', 'prune', 'allowNewGuids', 'ping'], flag),
  publish: v.optional(v.union([v.boolean(), v.string()])),
});

/** Builds the feeds, as `rssgen build` does. It never prints, exits or rejects: look at the report's `ok`. */
export async function build(options: BuildOptions = {}): Promise<Report> {
  const [issue] = v.safeParse(OPTIONS, options).issues ?? [];
  if (issue) {
    const name = v.getDotPath(issue);
    const fault = issue.expected === 'never' ? 'is unknown' : `must be of the type ${issue.expected}`;
    return refusal(new Problem(`build(): ${name ? `the option ${name}` : 'its argument'} ${fault}.`));
  }
  const { publish } = options;
  const publishUrl = typeof publish === 'string' ? publish : undefined;
  return buildOnce({ ...options, publish: Boolean(publish), publishUrl });
}
