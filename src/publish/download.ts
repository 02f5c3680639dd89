import { setTimeout as sleep } from 'node:timers/promises';
import { LIMITS } from '../errors/limits.ts';
import { messageOf, UserError } from '../errors/user-error.ts';
import { detectFormat } from '../formats/formats.ts';
import { decode } from '../text/decode.ts';
import { parseJsonObject, propertyOf } from '../text/json.ts';
import { formatSize } from '../text/numbers.ts';
import { withTimeout } from './with-timeout.ts';

const ATTEMPTS = 3;
const RETRY_MS = 1000;
/** For the response, and again for each part of its body. */
const IDLE_MS = 10_000;
const TRANSFER_MS = 600_000;

/** Downloads a file from the live site. Undefined means that the host says there is none. */
export async function download(url: string, signal: AbortSignal): Promise<Buffer | undefined> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await withTimeout(TRANSFER_MS, signal, (limit) => request(url, limit));
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof UserError) throw error;
      if (attempt === ATTEMPTS) {
        throw new UserError(`Cannot restore ${url}: ${messageOf(propertyOf(error, 'cause') ?? error)}.`, {
          hint: 'Check baseUrl, and that the host answers 404 for a missing file. For a first deployment, leave out --restore.',
        });
      }
    }
    await sleep(RETRY_MS * attempt, undefined, { signal });
  }
}

async function request(url: string, signal: AbortSignal): Promise<Buffer | undefined> {
  const controller = new AbortController();
  const giveUp = (): void => {
    controller.abort(new Error('it timed out'));
  };
  const idle = setTimeout(giveUp, IDLE_MS);
  signal.addEventListener('abort', giveUp);
  try {
    const headers = { 'Cache-Control': 'no-cache', 'User-Agent': 'rssgen' };
    const response = await fetch(url, { signal: controller.signal, headers });
    const { status, body } = response;
    if (status === 404 || status === 410) return undefined;
    // A bot check may answer 202.
    if (status !== 200) throw new Error(`the host answered ${status}`);

    const pieces: Uint8Array[] = [];
    let size = 0;
    for await (const piece of (body ?? []) as AsyncIterable<Uint8Array>) {
      idle.refresh();
      pieces.push(piece);
      size += piece.length;
      if (size <= LIMITS.fileBytes) continue;
      throw new UserError(`Cannot restore ${url}: it is over the limit of ${formatSize(LIMITS.fileBytes)}.`, {
        hint: 'Check baseUrl.',
      });
    }
    const bytes = Buffer.concat(pieces, size);
    // Without either header, a connection that was cut looks like the end of the file.
    const isDelimited = ['content-length', 'transfer-encoding'].some((name) => response.headers.has(name));
    if (!isDelimited && isCutOff(decode(bytes).text)) throw new Error('the feed was cut off');
    return bytes;
  } finally {
    clearTimeout(idle);
    // This frees the connection if the body was not read.
    controller.abort();
  }
}

function isCutOff(text: string): boolean {
  const format = detectFormat(text);
  return format === 'json'
    ? !parseJsonObject(text.trim())
    : format !== undefined && !/<\/(rss|feed|rdf:RDF)\s*>|<(rss|feed)\b[^>]*\/>/.test(text);
}
