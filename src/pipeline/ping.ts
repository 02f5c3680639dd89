import type { Project } from '../config/project.ts';
import { diagnostic, type Diagnostic } from '../errors/diagnostic.ts';
import { pingHubs } from '../publish/websub.ts';
import { fileUrl } from '../site/listing.ts';
import type { FeedResult } from './feed/result.ts';

/** Tells each feed's hub about those of its files that went live in this run. */
export async function pingChanged(
  feeds: readonly FeedResult[],
  livePaths: readonly string[],
  { settings: { baseUrl }, entries }: Project,
  signal: AbortSignal,
): Promise<Diagnostic[]> {
  const changed = new Set(livePaths);
  if (!entries.some(({ profile }) => profile?.channel.hub)) {
    return [diagnostic('no-hub', '--ping did nothing, since no profile has a hub.')];
  }
  if (!baseUrl) {
    return [
      diagnostic(
        'no-base-url',
        '--ping did nothing: a hub needs each feed’s URL. Set baseUrl in rssgen.yaml.',
      ),
    ];
  }
  const pings = feeds.flatMap(({ profile, files }) => {
    const hub = profile?.channel.hub;
    const paths = files.map(({ marker }) => marker.path).filter((path) => changed.has(path));
    return hub === undefined ? [] : paths.map((path) => ({ hub, topic: fileUrl(path, baseUrl) }));
  });
  return pingHubs(pings, signal);
}
