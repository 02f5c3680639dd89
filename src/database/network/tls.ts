import type { ServerSource } from '../../config/connection/source.ts';
import { readSmallFile, readTextFile } from '../../config/text-file.ts';
import { displayPath } from '../../errors/file-error.ts';
import { UserError } from '../../errors/user-error.ts';

export interface TlsOptions {
  rejectUnauthorized: boolean;
  verifyIdentity: boolean;
  ca?: string;
  cert?: string;
  key?: Buffer;
  passphrase?: string;
  minVersion?: 'TLSv1.3';
}

/** Connects in the ways that the TLS mode permits. Only `allow` and `prefer` have a second way. */
export class TlsNegotiator {
  readonly #source: ServerSource;
  /** Once the server has rejected the first way, it is not tried again in this run. */
  #ways: (TlsOptions | undefined)[] | undefined;

  constructor(source: ServerSource) {
    this.#source = source;
  }

  async connect<T>(
    open: (tls: TlsOptions | undefined) => Promise<T>,
    isRejection: (error: unknown) => boolean,
  ): Promise<T> {
    const ways = (this.#ways ??= permittedWays(this.#source));
    try {
      return await open(ways[0]);
    } catch (error) {
      if (ways.length === 1 || !isRejection(error)) throw error;
      this.#ways = [ways[1]];
      return open(ways[1]);
    }
  }
}

function permittedWays(source: ServerSource): (TlsOptions | undefined)[] {
  const { tlsMode, socket } = source;
  const isOptional = tlsMode === 'allow' || tlsMode === 'prefer';
  if (tlsMode === 'disable' || (isOptional && socket)) return [undefined];
  const tls = tlsOptions(source);
  if (!isOptional) return [tls];
  return tlsMode === 'prefer' ? [tls, undefined] : [undefined, tls];
}

function tlsOptions({ tlsMode, ca, cert, key, keyPassword, minTlsVersion }: ServerSource): TlsOptions {
  return {
    rejectUnauthorized: tlsMode === 'verify-ca' || tlsMode === 'verify-full',
    verifyIdentity: tlsMode === 'verify-full',
    ca: ca && readCertificate(ca),
    cert: cert && readCertificate(cert),
    key: key === undefined ? undefined : readSmallFile(key),
    passphrase: keyPassword,
    minVersion: minTlsVersion,
  };
}

function readCertificate(path: string): string {
  const pem = readTextFile(path, []);
  if (pem.includes('CERTIFICATE-----')) return pem;
  throw new UserError(`${displayPath(path)} contains no certificate.`, {
    hint: 'Name a certificate file in PEM form.',
  });
}
