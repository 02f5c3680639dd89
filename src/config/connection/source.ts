import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { engineOfScheme, ENGINES, SCHEMES, type ServerEngineName } from '../../database/engines.ts';
import { diagnostic, type Diagnostic } from '../../errors/diagnostic.ts';
import { UserError, withLocation } from '../../errors/user-error.ts';
import { keysOf } from '../../text/names.ts';
import { decodeLeniently } from '../../text/url.ts';
import type { Environment } from '../env-file.ts';
import type { DatabaseKeys, TlsMode } from '../schema.ts';
import { readTextFile } from '../text-file.ts';
import type { Origins } from '../yaml/origins.ts';
import { parseServerUrl } from './database-url.ts';
import { parseTlsMode, readParameters, type ServerParts } from './url-parameters.ts';

/** A fully resolved database connection. */
export type Source = BuiltInSource | ModuleSource;

export type BuiltInSource = ServerSource | { engine: 'sqlite'; path: string };

export interface ServerSource extends ServerParts {
  engine: ServerEngineName;
  host: string;
  port: number;
  tlsMode: TlsMode;
  passwordFile?: string;
}

export interface ModuleSource {
  engine: 'module';
  path: string;
  environment: Environment;
}

export interface SourceContext {
  origins: Origins;
  directory: string;
  environment: Environment;
  diagnostics: Diagnostic[];
}

export function resolveSource(database: string | DatabaseKeys, context: SourceContext): Source {
  try {
    return typeof database === 'string' ? fromUrl(database.trim(), context) : fromMapping(database, context);
  } catch (error) {
    throw withLocation(error, context.origins.locationOf('database'));
  }
}

function fromUrl(url: string, context: SourceContext): Source {
  const resolvePath = (path: string, offset: number): string =>
    context.origins.resolvePath('database', path, offset);
  const prefix = /^sqlite:(\/\/)?(?=.)/i.exec(url)?.[0];
  if (prefix) {
    const path = url.slice(prefix.length);
    // Errors about a file quote its path, which here would contain a password.
    if (/:\/\/|^[^/@:]+:[^/]*@/.test(path)) {
      throw new UserError('sqlite: must be followed by a file’s path, not by a server URL.');
    }
    const typed = resolvePath(path, prefix.length);
    const decoded = resolvePath(decodeLeniently(path), prefix.length);
    return {
      engine: 'sqlite',
      path: typed === decoded || existsSync(typed) || !existsSync(decoded) ? typed : decoded,
    };
  }
  const engine = engineOfScheme(/^(\w+):\/\//.exec(url)?.[1]?.toLowerCase() ?? '');
  if (!engine || engine === 'sqlite') {
    throw new UserError(`database must start with one of these URL schemes: ${SCHEMES.join(', ')}.`, {
      hint: 'For a SQLite file, write sqlite:path/to/file.db. For another engine, write {dialect: ./file.mjs}.',
    });
  }
  const { parts, ignored } = readParameters(parseServerUrl(url), resolvePath);
  for (const name of ignored) {
    const message = `The database URL has the parameter ${name}, which rssgen ignores. Remove it.`;
    context.diagnostics.push(
      diagnostic('ignored-parameter', message, context.origins.locationOf('database')),
    );
  }
  return completeServer(engine, parts, context);
}

function fromMapping(keys: DatabaseKeys, context: SourceContext): Source {
  const { origins, environment } = context;
  const path = (key: string, value: string | undefined): string | undefined =>
    value ? origins.resolvePath(`database.${key}`, value) : undefined;
  const dialect = path('dialect', keys.dialect);
  if (dialect) return { engine: 'module', path: dialect, environment };
  const engine = engineOfScheme(keys.type ?? '');
  if (engine === 'sqlite') {
    const file = path('name', keys.name);
    if (file) return { engine: 'sqlite', path: file };
    throw new UserError('database.name is missing.', { hint: 'Give the path of the SQLite file there.' });
  }

  if (!engine) {
    throw new UserError('database.type is missing.', {
      hint: `Set it to one of: ${keysOf(ENGINES).join(', ')}.`,
    });
  }
  if (keys.password !== undefined && keys.passwordFile !== undefined) {
    throw new UserError('database has both password and passwordFile.', { hint: 'Remove one.' });
  }
  const passwordFile = path('passwordFile', keys.passwordFile);
  const ssl = typeof keys.ssl === 'string' ? { mode: keys.ssl } : (keys.ssl ?? {});
  const parts: ServerParts = {
    host: keys.host?.replace(/^\[(.*)\]$/, '$1'),
    port: keys.port,
    socket: path('socket', keys.socket),
    user: keys.user,
    password: passwordFile
      ? readTextFile(passwordFile, context.diagnostics).replace(/\n+$/, '')
      : keys.password,
    name: keys.name,
    tlsMode: ssl.mode ? parseTlsMode(ssl.mode) : undefined,
    ca: ssl.ca === 'system' ? ssl.ca : path('ssl.ca', ssl.ca),
    cert: path('ssl.cert', ssl.cert),
    key: path('ssl.key', ssl.key),
  };
  return { ...completeServer(engine, parts, context), passwordFile };
}

function completeServer(
  engine: ServerSource['engine'],
  given: ServerParts,
  context: SourceContext,
): ServerSource {
  const parts = engine === 'postgres' ? withLibpqDefaults(given, context) : given;
  const usesSystemRoots = parts.ca === 'system';
  const ca = usesSystemRoots ? undefined : parts.ca;
  let tlsMode = parts.tlsMode ?? (ca ? 'verify-ca' : parts.cert ? 'require' : 'prefer');
  // As in psql: a CA file makes `require` check the certificate, and the system's roots check the name too.
  if (engine === 'postgres' && tlsMode === 'require' && ca) tlsMode = 'verify-ca';
  if (usesSystemRoots && tlsMode !== 'disable') tlsMode = 'verify-full';
  if (tlsMode === 'verify-ca' && !ca) {
    throw new UserError('The TLS mode verify-ca needs a CA file.', {
      hint: 'Name it with sslrootcert=, ssl-ca= or database.ssl.ca; or use verify-full for a public certificate.',
    });
  }
  const isSocket = parts.host?.startsWith('/') === true;
  return {
    ...parts,
    engine,
    host: (!isSocket && parts.host) || 'localhost',
    port: parts.port ?? ENGINES[engine].defaultPort,
    socket: parts.socket ?? (isSocket ? parts.host : undefined),
    tlsMode,
    ca,
  };
}

function withLibpqDefaults(parts: ServerParts, { environment: env, directory }: SourceContext): ServerParts {
  const path = (value: string | undefined): string | undefined =>
    value && value !== 'system' ? resolve(directory, value) : value || undefined;
  const tlsMode = parts.tlsMode ?? (env.PGSSLMODE ? parseTlsMode(env.PGSSLMODE) : undefined);
  const wantsRoots = tlsMode === 'require' || tlsMode?.startsWith('verify');
  const homeRoots = wantsRoots ? [join(homedir(), '.postgresql', 'root.crt')].find(existsSync) : undefined;
  return {
    ...parts,
    host: parts.host ?? env.PGHOST,
    port: parts.port ?? (Number(env.PGPORT) || undefined),
    user: parts.user ?? env.PGUSER,
    password: parts.password ?? env.PGPASSWORD,
    name: parts.name ?? env.PGDATABASE,
    tlsMode,
    ca: parts.ca ?? path(env.PGSSLROOTCERT) ?? homeRoots,
    cert: parts.cert ?? path(env.PGSSLCERT),
    key: parts.key ?? path(env.PGSSLKEY),
  };
}
