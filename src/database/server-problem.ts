import type { ServerSource, Source } from '../config/source.ts';
import { displayPath } from '../diagnostics/file-problem.ts';
import { codeOf, messageOf, Problem } from '../diagnostics/problem.ts';
import { redact } from '../diagnostics/redact.ts';

export class TooManyConnections extends Problem {}

/** By Node's error codes, PostgreSQL's SQLSTATEs and MySQL's error names, then by the message. */
const REMEDIES: [RegExp, string][] = [
  [
    /^(ECONNREFUSED|ENOENT|EHOSTUNREACH|ENETUNREACH|ETIMEDOUT)/,
    'Check that the server is running, and its host and port.',
  ],
  [/^(ENOTFOUND|EAI_)/, 'Check the host’s name.'],
  // mysql2 replaces the code of every TLS error.
  [
    /^ERR_TLS_CERT_ALTNAME|altnames/,
    'Connect by a name that the certificate holds, or use the TLS mode verify-ca.',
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
  [/^(3D000|ER_BAD_DB_ERROR)/, 'Check the database’s name.'],
];

export function addressOf(source: Source): string {
  if ('path' in source) return displayPath(source.path);
  const host = source.host.includes(':') ? `[${source.host}]` : source.host;
  return `${source.engine === 'postgres' ? 'PostgreSQL' : 'MySQL'} at ${source.socket ?? `${host}:${source.port}`}`;
}

/** A server's or driver's own words, which could hold the password. */
export function serverWords(error: unknown, source: ServerSource): string {
  return redact(messageOf(error), [source.password]).trim().replace(/[.:]$/, '');
}

export function connectProblem(error: unknown, source: ServerSource): Problem {
  if (error instanceof Problem) return error;
  const [code, words] = [codeOf(error), serverWords(error, source)];
  const message = `Cannot connect to ${addressOf(source)}: ${words}.`;
  if (/^(53300|ER_CON_COUNT_ERROR|ER_TOO_MANY_USER_CONNECTIONS|ER_USER_LIMIT_REACHED)$/.test(code)) {
    return new TooManyConnections(message, { remedy: 'Allow the account more connections.', cause: error });
  }
  const remedy = REMEDIES.find(([pattern]) => pattern.test(`${code} ${words}`))?.[1];
  return new Problem(message, { remedy: remedy ?? 'Check the address, and the server’s log.', cause: error });
}

export function lostConnection(error: unknown, source: ServerSource): Problem {
  return new Problem(`The connection to ${addressOf(source)} was lost: ${serverWords(error, source)}.`, {
    remedy: 'Run again once the server is back.',
    cause: error,
  });
}
