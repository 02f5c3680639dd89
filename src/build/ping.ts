import { warning, type Warning } from '../diagnostics/warning.ts';
import { addressOf } from '../formats/listing.ts';
import { pingHubs } from '../publish/websub.ts';
import type { BuiltFeed, Run } from './run.ts';

/** Tells each feed's hub about those of its files that went live in this run. */
export async function pingChanged(
  feeds: readonly BuiltFeed[],
  changed: ReadonlySet<string>,
  run: Run,
): Promise<Warning[]> {
  const { baseUrl } = run.project.settings;
  if (!run.project.entries.some(({ profile }) => profile?.channel.hub)) {
    return [warning('no-hub', '--ping did nothing, since no profile has a hub.')];
  }
  if (!baseUrl) {
    return [
      warning(
        'no-base-url',
        '--ping did nothing: a hub must be told a feed’s address. Set baseUrl in rssgen.yaml.',
      ),
    ];
  }
  const pings = feeds.flatMap(({ profile, files }) => {
    const hub = profile?.channel.hub;
    const paths = files.map(({ mark }) => mark.path).filter((path) => changed.has(path));
    return hub === undefined ? [] : paths.map((path) => ({ hub, topic: addressOf(path, baseUrl) }));
  });
  return pingHubs(pings, run.signal);
}
