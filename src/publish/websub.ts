import pLimit from 'p-limit';
import { type Diagnostic, diagnostic } from '../errors/diagnostic.ts';
import { messageOf } from '../errors/user-error.ts';
import { propertyOf } from '../text/json.ts';
import { count } from '../text/numbers.ts';
import { withTimeout } from './with-timeout.ts';

export interface Ping {
  hub: string;
  /** The feed's URL. */
  topic: string;
}

const PING_MS = 5000;

/** Tells hubs which feeds have changed. The feeds are live by now, so a failure is only a warning. */
export async function pingHubs(pings: readonly Ping[], signal: AbortSignal): Promise<Diagnostic[]> {
  const failures = new Map<string, { reason: string; topic: string; count: number }>();
  const silent = new Set<string>();
  await pLimit(4).map(pings, async ({ hub, topic }) => {
    const reason = silent.has(hub)
      ? 'no answer'
      : await withTimeout(PING_MS, signal, (limit) => send(hub, topic, limit)).catch((error: unknown) => {
          silent.add(hub);
          return propertyOf(error, 'name') === 'AbortError'
            ? 'no answer in time'
            : messageOf(propertyOf(error, 'cause') ?? error);
        });
    if (reason === undefined) return;
    const failure = failures.get(hub) ?? { reason, topic, count: 0 };
    failures.set(hub, { ...failure, count: failure.count + 1 });
  });
  return [...failures].map(([hub, failure]) =>
    diagnostic(
      'hub-failed',
      `The hub ${hub} was not told of ${count(failure.count, 'changed feed')}, such as ${failure.topic}: ${failure.reason}. Readers will see the change when they next poll.`,
    ),
  );
}

/** Returns the reason if the hub rejects the ping. */
async function send(hub: string, topic: string, signal: AbortSignal): Promise<string | undefined> {
  const body = new URLSearchParams({ 'hub.mode': 'publish', 'hub.url': topic });
  // Following most redirects would turn the POST into a GET that tells the hub nothing.
  const response = await fetch(hub, { method: 'POST', body, signal, redirect: 'manual' });
  await response.body?.cancel();
  return response.ok ? undefined : `it answered ${response.status}`;
}
