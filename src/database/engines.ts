import type { BuiltInSource, ServerSource } from '../config/connection/source.ts';
import { keysOf } from '../text/names.ts';
import type { Connector } from './session.ts';

interface Engine {
  /** Its name in messages. */
  label: string;
  /** Its URL schemes, which are also the values of `database.type`. */
  schemes: readonly string[];
  /** Only a server has one. */
  defaultPort?: number;
  /** Imports the driver, which only a profile on this engine should pay for. */
  load(source: never): Promise<Connector>;
}

/** Every built-in database engine. */
export const ENGINES = {
  postgres: {
    label: 'PostgreSQL',
    schemes: ['postgres', 'postgresql', 'postgis', 'pgsql', 'psql'],
    defaultPort: 5432,
    load: async (source: ServerSource) => (await import('./postgres/session.ts')).postgresConnector(source),
  },
  mysql: {
    label: 'MySQL',
    schemes: ['mysql', 'mariadb', 'mysql2', 'trilogy', 'mysqlgis'],
    defaultPort: 3306,
    load: async (source: ServerSource) => (await import('./mysql/session.ts')).mysqlConnector(source),
  },
  sqlite: {
    label: 'SQLite',
    schemes: ['sqlite', 'sqlite3', 'file'],
    load: async () => (await import('./sqlite/session.ts')).sqliteConnector(),
  },
} as const satisfies Record<string, Engine>;

export type EngineName = keyof typeof ENGINES;
export type ServerEngineName = Exclude<EngineName, 'sqlite'>;

export const SCHEMES = Object.values(ENGINES).flatMap(({ schemes }): readonly string[] => schemes);

export function engineOfScheme(scheme: string): EngineName | undefined {
  return keysOf(ENGINES).find((name) => ENGINES[name].schemes.some((known) => known === scheme));
}

export function loadConnector(source: BuiltInSource): Promise<Connector> {
  return source.engine === 'sqlite' ? ENGINES.sqlite.load() : ENGINES[source.engine].load(source);
}
