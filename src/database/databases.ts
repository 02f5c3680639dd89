import { CompiledQuery, type Kysely } from 'kysely';
import type { ModuleSource, Source } from '../config/source.ts';
import { DialectModules } from './dialect-modules.ts';
import { createKysely } from './driver.ts';
import type { Batch, Engine, ReadOptions } from './engine.ts';
import { Pool } from './pool.ts';
import { RowMeter } from './row-meter.ts';

export type BuiltInSource = Exclude<Source, ModuleSource>;

/** A driver is loaded only when a profile needs it. */
async function loadEngine(source: BuiltInSource): Promise<Engine> {
  switch (source.engine) {
    case 'postgres':
      return (await import('./postgres.ts')).postgresEngine(source);
    case 'mysql':
      return (await import('./mysql.ts')).mysqlEngine(source);
    case 'sqlite':
      return (await import('./sqlite.ts')).sqliteEngine();
  }
}

/** The one door to every database. */
export class Databases {
  readonly #pools = new Map<string, Promise<Pool>>();
  readonly #modules = new DialectModules();

  /** Runs a query read-only, within the limits. Leaving the loop early stops it. */
  async *read(sql: string, options: ReadOptions): AsyncGenerator<Batch, void> {
    const { source } = options;
    const meter = new RowMeter();
    const batches =
      source.engine === 'module'
        ? [await this.#modules.read(source, sql, options)]
        : (await this.kysely({ ...options, source })).getExecutor().stream(CompiledQuery.raw(sql), 1);
    for await (const result of batches) {
      const batch = result as Batch;
      meter.measure(batch);
      yield batch;
    }
  }

  async kysely(options: ReadOptions & { source: BuiltInSource }): Promise<Kysely<unknown>> {
    const { source } = options;
    const key = source.engine === 'sqlite' ? source.engine : JSON.stringify(source);
    const pool = this.#pools.get(key) ?? loadEngine(source).then((engine) => new Pool(engine));
    this.#pools.set(key, pool);
    return createKysely(await pool, options);
  }

  /** Ends a run. No connection is held between runs, so none can go stale. */
  async disconnect(): Promise<void> {
    const pools = [...this.#pools.values()];
    this.#pools.clear();
    await Promise.allSettled(pools.map(async (pool) => (await pool).close()));
  }

  async close(): Promise<void> {
    await Promise.all([this.disconnect(), this.#modules.close()]);
  }
}
