import type { Kysely } from 'kysely';
import type { BuiltInSource } from '../config/connection/source.ts';
import { DialectModules } from './dialect-modules.ts';
import { loadConnector } from './engines.ts';
import { createKysely, streamRaw } from './kysely-driver.ts';
import { Pool } from './pool.ts';
import { ResultLimits } from './result-limits.ts';
import type { Batch, ReadOptions } from './session.ts';

/** Runs queries on any source, with one connection pool for each database. */
export class Databases {
  readonly #pools = new Map<string, Promise<Pool>>();
  readonly #modules = new DialectModules();

  /** Runs a query read-only, within the limits. Leaving the loop early stops it. */
  async *read(sql: string, options: ReadOptions): AsyncGenerator<Batch, void> {
    const { source } = options;
    const limits = new ResultLimits();
    const batches =
      source.engine === 'module'
        ? [await this.#modules.read(source, sql, options)]
        : streamRaw(await this.kysely({ ...options, source }), sql);
    for await (const batch of batches) {
      limits.measure(batch);
      yield batch;
    }
  }

  async kysely(options: ReadOptions & { source: BuiltInSource }): Promise<Kysely<unknown>> {
    const { source } = options;
    const key = source.engine === 'sqlite' ? source.engine : JSON.stringify(source);
    const pool = this.#pools.get(key) ?? loadConnector(source).then((connector) => new Pool(connector));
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
