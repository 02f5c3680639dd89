import type { ServerSource, Source } from '../../config/connection/source.ts';
import { displayPath } from '../../errors/file-error.ts';
import { redact } from '../../errors/redact.ts';
import { codeOf, messageOf, UserError } from '../../errors/user-error.ts';
import { ENGINES } from '../engines.ts';

export class TooManyConnections extends UserError {}

/** By Node's error codes, PostgreSQL's SQLSTATEs and MySQL's error names, then by the message. */
const HINTS: [RegExp, string][] = [
  [
    /^(ECONNREFUSED|ENOENT|EHOSTUNREACH|ENETUNREACH|ETIMEDOUT)/,
    'Check that the server is running, and its host and port.',
  ],
  [/^(ENOTFOUND|EAI_)/, 'Check the host name.'],
  // mysql2 replaces the code of every TLS error.
  [
    /^ERR_TLS_CERT_ALTNAME|altnames/,
    'Connect by a host name that is in the certificate, or use the TLS mode verify-ca.',
  ],
  [
    /^(SELF_SIGNED|DEPTH_ZERO|UNABLE_TO_|CERT_|HANDSHAKE_SSL_ERROR .*certificate)/,
    'Name the server’s CA file with sslrootcert=, ssl-ca= or database.ssl.ca.',
  ],
  [/does not support (SSL|secure)/, 'TLS was asked for. Turn it on in the server, or change the TLS mode.'],
  [
    /^(28|ER_\w*ACCESS_DENIED)|password/,
    'Check the user and password, and that they may connect from here, with or without TLS.',
  ],
  [/^(3D000|ER_BAD_DB_ERROR)/, 'Check the database name.'],
];

export function describeSource(source: Source): string {
  if ('path' in source) return displayPath(source.path);
  const host = source.host.includes(':') ? `[${source.host}]` : source.host;
  return `${ENGINES[source.engine].label} at ${source.socket ?? `${host}:${source.port}`}`;
}

/** The message of a server or driver, with the password redacted. */
export function serverMessage(error: unknown, source: ServerSource): string {
  return redact(messageOf(error), [source.password]).trim().replace(/[.:]$/, '');
}

export function connectError(error: unknown, source: ServerSource): UserError {
  if (error instanceof UserError) return error;
  const [code, words] = [codeOf(error), serverMessage(error, source)];
  const message = `Cannot connect to ${describeSource(source)}: ${words}.`;
  if (/^(53300|ER_CON_COUNT_ERROR|ER_TOO_MANY_USER_CONNECTIONS|ER_USER_LIMIT_REACHED)$/.test(code)) {
    return new TooManyConnections(message, { hint: 'Allow the account more connections.', cause: error });
  }
  const hint = HINTS.find(([pattern]) => pattern.test(`${code} ${words}`))?.[1];
  return new UserError(message, {
    hint: hint ?? 'Check the connection settings and the server’s log.',
    cause: error,
  });
}

export function lostConnection(error: unknown, source: ServerSource): UserError {
  return new UserError(
    `The connection to ${describeSource(source)} was lost: ${serverMessage(error, source)}.`,
    {
      hint: 'Run again once the server is back.',
      cause: error,
    },
  );
}
