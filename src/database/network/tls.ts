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
}

/**
 * Connects in the ways that the TLS mode permits, in its order. Only `allow` and `prefer` have a second
 * way, and it is tried only if `mayRetry` says that the server rejected the first.
 */
export async function connectWithTlsMode<T>(
  source: ServerSource,
  connect: (tls: TlsOptions | undefined) => Promise<T>,
  mayRetry: (error: unknown) => boolean,
): Promise<T> {
  const { tlsMode, socket } = source;
  const isOptional = tlsMode === 'allow' || tlsMode === 'prefer';
  if (tlsMode === 'disable' || (isOptional && socket)) return connect(undefined);
  const tls = tlsOptions(source);
  if (!isOptional) return connect(tls);
  const [first, second] = tlsMode === 'prefer' ? [tls, undefined] : [undefined, tls];
  try {
    return await connect(first);
  } catch (error) {
    if (!mayRetry(error)) throw error;
    return connect(second);
  }
}

function tlsOptions({ tlsMode, ca, cert, key }: ServerSource): TlsOptions {
  return {
    rejectUnauthorized: tlsMode === 'verify-ca' || tlsMode === 'verify-full',
    verifyIdentity: tlsMode === 'verify-full',
    ca: ca && readCertificate(ca),
    cert: cert && readCertificate(cert),
    key: key === undefined ? undefined : readSmallFile(key),
  };
}

function readCertificate(path: string): string {
  const pem = readTextFile(path, []);
  if (pem.includes('CERTIFICATE-----')) return pem;
  throw new UserError(`${displayPath(path)} contains no certificate.`, {
    hint: 'Name a certificate file in PEM form.',
  });
}
