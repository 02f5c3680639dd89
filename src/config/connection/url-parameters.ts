import { nearest } from '../../errors/suggest.ts';
import { UserError } from '../../errors/user-error.ts';
import { parseBoolean } from '../../text/boolean.ts';
import { foldName } from '../../text/names.ts';
import { TLS_MODES, type TlsMode } from '../schema.ts';
import type { ServerUrl } from './database-url.ts';

/** A server's address and options, whether a URL or a mapping gave them. Paths are absolute. */
export interface ServerParts {
  host?: string;
  port?: number;
  socket?: string;
  user?: string;
  password?: string;
  name?: string;
  tlsMode?: TlsMode;
  ca?: string;
  cert?: string;
  key?: string;
  /** PostgreSQL only. */
  searchPath?: string;
  options?: string;
  applicationName?: string;
  channelBinding?: string;
}

const TEXT_PARAMETERS = new Map<string, Exclude<keyof ServerParts, 'port' | 'tlsMode'>>([
  ['host', 'host'],
  ['user', 'user'],
  ['password', 'password'],
  ['dbname', 'name'],
  ['schema', 'searchPath'],
  ['currentschema', 'searchPath'],
  ['searchpath', 'searchPath'],
  ['options', 'options'],
  ['applicationname', 'applicationName'],
  ['channelbinding', 'channelBinding'],
]);

const PATH_PARAMETERS = new Map<string, 'socket' | 'ca' | 'cert' | 'key'>([
  ['socket', 'socket'],
  ['socketpath', 'socket'],
  ['unixsocket', 'socket'],
  ['sslrootcert', 'ca'],
  ['sslca', 'ca'],
  ['sslcert', 'cert'],
  ['sslkey', 'key'],
]);

const TLS_PARAMETERS = new Set(['sslmode', 'ssl', 'tls', 'usessl', 'requiressl', 'sslaccept']);

/** Hosting services add these for other clients. They change nothing that rssgen reads. */
const HARMLESS_PARAMETERS = new Set(
  `connecttimeout pgbouncer connectionlimit pooltimeout pool supa reconnect charset encoding clientencoding
   parsetime uselibpqcompat sslnegotiation keepalives statementcachesize`.split(/\s+/),
);

const TLS_ALIASES = new Map<string, TlsMode>([
  ['disabled', 'disable'],
  ['preferred', 'prefer'],
  ['required', 'require'],
  ['noverify', 'require'],
  ['skipverify', 'require'],
  ['acceptinvalidcerts', 'require'],
  ['{"rejectunauthorized":false}', 'require'],
  ['verifyidentity', 'verify-full'],
  ['strict', 'verify-full'],
  ['{"rejectunauthorized":true}', 'verify-full'],
]);

export function parseTlsMode(text: string): TlsMode {
  const word = foldName(text.replace(/\s/g, ''));
  const flag = parseBoolean(word);
  if (flag !== undefined) return flag ? 'require' : 'disable';
  const mode = TLS_MODES.find((known) => foldName(known) === word) ?? TLS_ALIASES.get(word);
  if (mode) return mode;
  throw new UserError('The TLS mode (sslmode, ssl-mode or ssl) is not supported.', {
    hint: `Use ${TLS_MODES.join(', ')}; or DISABLED, PREFERRED, REQUIRED, VERIFY_CA, VERIFY_IDENTITY.`,
  });
}

/** Applies a URL's parameters, and names those that it ignored. */
export function readParameters(
  { parameters, ...address }: ServerUrl,
  resolvePath: (path: string, offset: number) => string,
): { parts: ServerParts; ignored: string[] } {
  const parts: ServerParts = address;
  const ignored: string[] = [];
  const passwordAt = parameters.find(({ name }) => foldName(name) === 'password')?.offset ?? Infinity;
  for (const { name, value, offset } of parameters) {
    const folded = foldName(name);
    // What follows an & in a password reads as a parameter.
    const shown = offset > passwordAt ? 'after password= (write an & in a password as %26)' : name;
    const textKey = TEXT_PARAMETERS.get(folded);
    const pathKey = PATH_PARAMETERS.get(folded);
    if (textKey) parts[textKey] = value;
    else if (pathKey) parts[pathKey] = value === 'system' ? value : resolvePath(value, offset);
    else if (folded === 'port') parts.port = readPort(value);
    else if (TLS_PARAMETERS.has(folded)) parts.tlsMode = stricter(parseTlsMode(value), parts.tlsMode);
    else if (HARMLESS_PARAMETERS.has(folded)) continue;
    else if (/ssl|tls|cert/.test(folded) || nearest(folded, ['sslmode'])) {
      // Ignoring it could drop TLS, or a check, that was asked for.
      throw new UserError(`The database URL has the TLS parameter ${shown}, which rssgen does not support.`, {
        hint: 'Use sslmode, sslrootcert, sslcert and sslkey; or ssl-mode, ssl-ca, ssl-cert and ssl-key.',
      });
    } else ignored.push(shown);
  }
  return { parts, ignored };
}

function stricter(mode: TlsMode, other: TlsMode = mode): TlsMode {
  return TLS_MODES.indexOf(mode) > TLS_MODES.indexOf(other) ? mode : other;
}

function readPort(text: string): number {
  if (/^[1-9]\d{0,4}$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new UserError('The port in the database URL must be a number from 1 to 65535.');
}
