import type { Heartbeat } from '../config/setting-values.ts';
import { type Diagnostic, diagnostic } from '../errors/diagnostic.ts';
import { codeOf } from '../errors/user-error.ts';
import { propertyOf } from '../text/json.ts';
import { decodeLeniently } from '../text/url.ts';
import { withTimeout } from './with-timeout.ts';

const TIMEOUT_MS = 5000;

/** Tells a monitor how a run ended. Without a `failureUrl`, the monitor learns of a failure from the silence. */
export async function sendHeartbeat(
  { url, failureUrl }: Heartbeat,
  isOk: boolean,
  signal: AbortSignal,
): Promise<Diagnostic[]> {
  const target = isOk ? url : failureUrl;
  if (target === undefined) return [];
  // Only the code, since the message of a network error names the host.
  const failure = await withTimeout(TIMEOUT_MS, signal, (limit) => request(target, limit)).catch(
    (error: unknown) => codeOf(propertyOf(error, 'cause')) || 'no answer',
  );
  if (failure === undefined || signal.aborted) return [];
  const message = `The heartbeat was not delivered (${failure}). Check heartbeat in rssgen.yaml, and the network.`;
  return [diagnostic('heartbeat-failed', message)];
}

async function request(target: string, signal: AbortSignal): Promise<string | undefined> {
  const url = new URL(target);
  // fetch rejects a URL with credentials.
  const login =
    url.username && Buffer.from(decodeLeniently(`${url.username}:${url.password}`)).toString('base64');
  url.username = url.password = '';
  const response = await fetch(url, { signal, headers: login ? { Authorization: `Basic ${login}` } : {} });
  await response.body?.cancel();
  return response.ok ? undefined : `status ${response.status}`;
}
