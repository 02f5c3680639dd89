import { CompiledQuery, Kysely, type DatabaseConnection, type Driver, type QueryResult } from 'kysely';
import { Deadline } from './deadline.ts';
import type { Pool } from './pool.ts';
import {
  notReadOnly,
  queryTimedOut,
  type Batch,
  type ReadOptions,
  type Session,
  type Statement,
} from './session.ts';

/** Kysely for one feed: the engine's own dialect, on a driver that borrows from the shared pool. */
export function createKysely(pool: Pool, options: ReadOptions): Kysely<unknown> {
  const connection = new PooledConnection(pool, options);
  const nothing = (): Promise<void> => Promise.resolve();
  const refuse = (): Promise<void> => Promise.reject(notReadOnly());
  const driver: Driver = {
    init: nothing,
    acquireConnection: () => Promise.resolve(connection),
    releaseConnection: nothing,
    // A session opens and rolls back its own transaction around each statement.
    beginTransaction: refuse,
    commitTransaction: refuse,
    rollbackTransaction: refuse,
    destroy: nothing,
  };
  return new Kysely({
    dialect: { ...pool.connector, createQueryCompiler: () => pool.compiler, createDriver: () => driver },
  });
}

/** Kysely's public API streams only its own query builders, so raw SQL needs the internal `getExecutor()`. */
export function streamRaw(db: Kysely<unknown>, sql: string): AsyncIterable<Batch> {
  return db.getExecutor().stream(CompiledQuery.raw(sql), 1) as AsyncIterable<Batch>;
}

export function queryDeadline({ timeout, signal }: ReadOptions): Deadline {
  return new Deadline(timeout, signal, () => queryTimedOut(timeout));
}

class PooledConnection implements DatabaseConnection {
  readonly #pool: Pool;
  readonly #options: ReadOptions;

  constructor(pool: Pool, options: ReadOptions) {
    this.#pool = pool;
    this.#options = options;
  }

  /** Returns rows as objects, for the queries that `init` runs through Kysely. */
  async executeQuery<R>(statement: Statement): Promise<QueryResult<R>> {
    const objects: unknown[] = [];
    for await (const { columns, rows } of this.#read(statement)) {
      for (const row of rows) objects.push(Object.fromEntries(columns.map((name, at) => [name, row[at]])));
    }
    return { rows: objects as R[] };
  }

  /** Each result is a `Batch`: Kysely passes its `columns` through untouched. */
  streamQuery<R>(statement: Statement): AsyncIterableIterator<QueryResult<R>> {
    return this.#read(statement) as AsyncIterableIterator<QueryResult<R>>;
  }

  async *#read(statement: Statement): AsyncGenerator<Batch, void> {
    const session: Session = await this.#pool.acquire(this.#options);
    const deadline = queryDeadline(this.#options);
    const batches = session.read(statement, this.#options);
    let isSuspended = false;
    try {
      for (;;) {
        const step = await deadline.wait(batches.next());
        if (step.done) return;
        isSuspended = true;
        yield step.value;
        isSuspended = false;
      }
    } finally {
      // If the reader stopped early, let the session clean up. If that fails, the pool just closes it.
      if (isSuspended) await deadline.wait(batches.return()).catch(() => undefined);
      await this.#pool.release(session);
    }
  }
}
