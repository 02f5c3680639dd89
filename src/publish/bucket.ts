import { createHash } from 'node:crypto';
import * as s3 from '@aws-sdk/client-s3';
import type { Environment } from '../config/env-file.ts';
import { UserError } from '../errors/user-error.ts';
import { MARKER_BYTES } from '../formats/ownership-marker.ts';
import { Store, type Comparison, type Document } from '../output/store.ts';
import { contentType } from '../text/media-type.ts';
import { createClient } from './s3-client.ts';
import { s3Error, statusOf } from './s3-error.ts';
import type { Target } from './target.ts';
import { withTimeout } from './with-timeout.ts';

interface ListedObject {
  etag?: string;
  size?: number;
  modified?: number;
}

const LISTING_MS = 10_000;
const TRANSFER_MS = 600_000;
/** After this many requests in a row have had no answer, the rest are not sent. */
const MAX_CONSECUTIVE_TIMEOUTS = 16;

/** The objects under one prefix. */
export class Bucket extends Store {
  readonly target: Target;
  readonly #client: s3.S3Client;
  readonly #listed: Map<string, ListedObject>;
  readonly #signal: AbortSignal;
  #unanswered = 0;

  static async open(target: Target, environment: Environment, signal: AbortSignal): Promise<Bucket> {
    let client: s3.S3Client | undefined;
    try {
      client = await createClient(target, environment);
      return new Bucket(target, client, await list(client, target, signal), signal);
    } catch (error) {
      client?.destroy();
      throw s3Error(`publish to ${target.url}`, error, target);
    }
  }

  private constructor(
    target: Target,
    client: s3.S3Client,
    listed: Map<string, ListedObject>,
    signal: AbortSignal,
  ) {
    super([...listed.keys()]);
    this.target = target;
    this.#client = client;
    this.#listed = listed;
    this.#signal = signal;
  }

  describe(path: string): string {
    return this.target.url + path;
  }

  modifiedAt(path: string): number | undefined {
    return this.#listed.get(path)?.modified;
  }

  async read(path: string): Promise<Buffer | undefined> {
    return this.#listed.has(path) ? (await this.#get(path))?.body : undefined;
  }

  /** An object with the right bytes and the wrong headers differs too. */
  async compare({ path, body, mediaType }: Document): Promise<Comparison> {
    const listed = this.#listed.get(path);
    if (!listed) return { same: false };
    // Under KMS encryption an ETag is no MD5, so one that differs proves nothing: then the bytes decide.
    const found =
      listed.etag?.replaceAll('"', '') === createHash('md5').update(body).digest('hex')
        ? await this.#request('read', path, async (key, options) => {
            return { ...(await this.#client.send(new s3.HeadObjectCommand(key), options)), body };
          })
        : await this.#get(path);
    const hasHeaders =
      found?.ContentType === contentType(mediaType) && found.CacheControl === this.target.cacheControl;
    return { same: hasHeaders && found.body.equals(body), previous: found?.body };
  }

  async write({ path, body, mediaType }: Document): Promise<void> {
    const headers = { ContentType: contentType(mediaType), CacheControl: this.target.cacheControl };
    await this.#request('upload', path, (key, options) =>
      this.#client.send(new s3.PutObjectCommand({ ...key, ...headers, Body: body }), options),
    );
  }

  /** One by one: deleting many at once needs a checksum that R2 and B2 refuse. */
  async remove(path: string): Promise<void> {
    await this.#request('delete', path, (key, options) =>
      this.#client.send(new s3.DeleteObjectCommand(key), options),
    );
  }

  close(): void {
    this.#client.destroy();
  }

  protected async readHead(path: string): Promise<Buffer | undefined> {
    const size = this.#listed.get(path)?.size ?? 0;
    return size === 0
      ? undefined
      : (await this.#get(path, `bytes=0-${Math.min(size, MARKER_BYTES) - 1}`))?.body;
  }

  #get(path: string, Range?: string): Promise<(s3.GetObjectCommandOutput & { body: Buffer }) | undefined> {
    return this.#request('read', path, async (key, options) => {
      const object = await this.#client.send(new s3.GetObjectCommand({ ...key, Range }), options);
      return { ...object, body: Buffer.from((await object.Body?.transformToByteArray()) ?? []) };
    });
  }

  /** Returns undefined if an object to read or delete has gone since the listing. */
  async #request<T>(
    verb: 'read' | 'upload' | 'delete',
    path: string,
    send: (key: { Bucket: string; Key: string }, options: { abortSignal: AbortSignal }) => Promise<T>,
  ): Promise<T | undefined> {
    const action = `${verb} ${this.describe(path)}`;
    if (this.#unanswered >= MAX_CONSECUTIVE_TIMEOUTS) {
      throw new UserError(`Cannot ${action}: the endpoint has stopped responding.`);
    }
    try {
      const key = { Bucket: this.target.bucket, Key: this.target.prefix + path };
      const result = await withTimeout(TRANSFER_MS, this.#signal, (abortSignal) =>
        send(key, { abortSignal }),
      );
      this.#unanswered = 0;
      return result;
    } catch (error) {
      if (statusOf(error) === 404 && verb !== 'upload') return undefined;
      if (statusOf(error) === undefined) this.#unanswered += 1;
      throw s3Error(action, error, this.target);
    }
  }
}

async function list(
  client: s3.S3Client,
  { bucket, prefix }: Target,
  signal: AbortSignal,
): Promise<Map<string, ListedObject>> {
  const listed = new Map<string, ListedObject>();
  let token: string | undefined;
  do {
    const command = new s3.ListObjectsV2Command({ Bucket: bucket, Prefix: prefix, ContinuationToken: token });
    const page = await withTimeout(LISTING_MS, signal, (abortSignal) =>
      client.send(command, { abortSignal }),
    );
    for (const { Key = '', ETag, Size, LastModified } of page.Contents ?? []) {
      if (Key.startsWith(prefix) && !Key.endsWith('/')) {
        listed.set(Key.slice(prefix.length), { etag: ETag, size: Size, modified: LastModified?.getTime() });
      }
    }
    token = page.IsTruncated ? page.NextContinuationToken : undefined;
  } while (token);
  return listed;
}
