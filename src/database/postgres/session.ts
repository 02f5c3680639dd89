import { userInfo } from 'node:os';
import { PostgresAdapter, PostgresIntrospector, PostgresQueryCompiler } from 'kysely';
import pg from 'pg';
import type { ServerSource } from '../../config/connection/source.ts';
import { codeOf, messageOf, UserError } from '../../errors/user-error.ts';
import { RowQueue } from '../network/row-queue.ts';
import { connectError, lostConnection, serverMessage } from '../network/server-error.ts';
import { abortableSocket, untilClosed } from '../network/socket.ts';
import { connectWithTlsMode, type TlsOptions } from '../network/tls.ts';
import {
  notReadOnly,
  QUERY_HINT,
  QueryError,
  type Batch,
  type Connector,
  type ReadOptions,
  type Session,
  type Statement,
} from '../session.ts';
import { postgresCatalog } from './catalog.ts';
import { sendCancelRequest } from './internals.ts';
import { loadValueParsers } from './values.ts';

// DECLARE accepts only a query. A read-only transaction alone lets `COMMIT; DELETE ...` through.
const DECLARE = 'DECLARE rssgen NO SCROLL CURSOR FOR ';
const FIRST_FETCH = 100;
const MAX_FETCH = 2000;

interface Fetch {
  queue: RowQueue;
  columns: string[];
  size: number;
  /** Rows asked for that have not come. Any at the end mean that there are no more. */
  missing: number;
}

export function postgresConnector(source: ServerSource): Connector {
  return {
    poolSize: 4,
    catalog: postgresCatalog,
    createAdapter: () => new PostgresAdapter(),
    createQueryCompiler: () => new PostgresQueryCompiler(),
    createIntrospector: (db) => new PostgresIntrospector(db),
    async connect(signal) {
      const isRejected = (error: unknown): boolean =>
        codeOf(error) === '28000' ||
        /^ERR_SSL/.test(codeOf(error)) ||
        messageOf(error).includes('not support SSL');
      // Like psql, use no TLS on a Unix socket, where PostgreSQL offers none.
      const target: ServerSource = source.socket ? { ...source, tlsMode: 'disable' } : source;
      try {
        return await connectWithTlsMode(target, (tls) => openSession(source, tls, signal), isRejected);
      } catch (error) {
        throw connectError(error, source);
      }
    },
  };
}

async function openSession(
  source: ServerSource,
  tls: TlsOptions | undefined,
  signal: AbortSignal,
): Promise<Session> {
  const socket = abortableSocket(signal);
  const [, socketDirectory = source.socket, socketPort] =
    /^(.*)\/\.s\.PGSQL\.(\d+)$/.exec(source.socket ?? '') ?? [];
  const client = new pg.Client({
    stream: () => socket,
    pipeline: true,
    host: socketDirectory ?? source.host,
    port: socketPort ? Number(socketPort) : source.port,
    // cron sets no USER, which is where pg looks.
    user: source.user ?? userInfo().username,
    password:
      source.password ?? (() => Promise.reject(new Error('it asks for a password, and none was given'))),
    database: source.name,
    options: source.options,
    application_name: source.applicationName ?? 'rssgen',
    enableChannelBinding: source.channelBinding === 'require' || source.channelBinding === 'prefer',
    ssl: tls ? { ...tls, ...(!tls.verifyIdentity && { checkServerIdentity: () => undefined }) } : false,
  });
  // Each failure also reaches the query that it ends, but an `error` event with no listener would crash.
  client.on('error', () => socket.destroy());
  try {
    await client.connect();
    return new PostgresSession(client, source, await loadValueParsers(client));
  } catch (error) {
    socket.destroy();
    throw error;
  }
}

class PostgresSession implements Session {
  readonly #client: pg.Client;
  readonly #source: ServerSource;
  readonly #types: pg.CustomTypesConfig;
  #isBusy = false;

  constructor(client: pg.Client, source: ServerSource, types: pg.CustomTypesConfig) {
    this.#client = client;
    this.#source = source;
    this.#types = types;
  }

  get reusable(): boolean {
    return !this.#isBusy && !this.#client.connection.stream.destroyed;
  }

  async *read({ sql, parameters }: Statement, options: ReadOptions): AsyncGenerator<Batch, void> {
    this.#isBusy = true;
    let fetch: Fetch | undefined;
    try {
      const { stream } = this.#client.connection;
      // The extended protocol takes one statement only.
      const declaration = { text: DECLARE + sql, values: [...parameters], queryMode: 'extended' };
      // Three statements in one packet: a small result then costs no more round trips than it would with no cursor.
      stream.cork();
      const opened = Promise.all([this.#client.query(this.#begin(options)), this.#client.query(declaration)]);
      fetch = this.#fetch(Math.min(options.expectedRows ?? FIRST_FETCH, FIRST_FETCH));
      stream.uncork();
      await opened.catch(async (error: unknown) => {
        // The FETCH behind it fails too, and the session is idle only then.
        await fetch?.queue
          .batches()
          .next()
          .catch(() => undefined);
        throw error;
      });
      for (;;) {
        for await (const rows of fetch.queue.batches()) yield { columns: fetch.columns, rows };
        if (fetch.missing > 0) return;
        fetch = this.#fetch(Math.min(fetch.size * 4, MAX_FETCH));
      }
    } catch (error) {
      throw this.#explain(error, sql);
    } finally {
      if (fetch?.queue.finished) this.#rollBack();
    }
  }

  async close(): Promise<void> {
    const { stream } = this.#client.connection;
    if (this.#isBusy) {
      stream.destroy();
      await sendCancelRequest(this.#client);
    } else {
      this.#client.end(() => undefined);
      await untilClosed(stream);
    }
  }

  /** This also undoes any set_config() in the query. Nobody waits for it, so it shares a packet with the next BEGIN. */
  #rollBack(): void {
    const { stream } = this.#client.connection;
    stream.cork();
    this.#client.query('ROLLBACK').catch(() => stream.destroy());
    setImmediate(() => {
      stream.uncork();
    });
    this.#isBusy = false;
  }

  /** SET LOCAL, since PgBouncer refuses start-up options and shares sessions. */
  #begin({ timeout, timezone, rejectRowSecurity }: ReadOptions): string {
    const { searchPath } = this.#source;
    return `BEGIN READ ONLY;
      SET LOCAL statement_timeout = ${Math.ceil(timeout + 1) * 1000};
      SET LOCAL timezone = ${pg.escapeLiteral(timezone)};
      SET LOCAL datestyle = ISO;
      SET LOCAL cursor_tuple_fraction = 1;
      ${rejectRowSecurity ? 'SET LOCAL row_security = off;' : ''}
      ${searchPath ? `SET LOCAL search_path = ${searchPath.split(',').map(pg.escapeLiteral).join(', ')}` : ''}`;
  }

  #fetch(size: number): Fetch {
    const queue = new RowQueue(this.#client.connection.stream);
    const fetch: Fetch = { queue, size, missing: size, columns: [] };
    const config = { text: `FETCH ${size} FROM rssgen`, rowMode: 'array', types: this.#types };
    const noteColumns = (shape?: { fields: pg.FieldDef[] }): void => {
      if (shape && fetch.columns.length === 0) fetch.columns = shape.fields.map(({ name }) => name);
    };
    const query = this.#client.query(new pg.Query<unknown[]>(config));
    query.on('row', (row, shape) => {
      noteColumns(shape);
      fetch.missing -= 1;
      queue.push(row);
    });
    query.on('end', (shape) => {
      noteColumns(shape);
      queue.end();
    });
    query.on('error', (error) => {
      queue.fail(error);
    });
    return fetch;
  }

  #explain(error: unknown, sql: string): UserError {
    if (error instanceof UserError) return error;
    if (!(error instanceof pg.DatabaseError) || /^(08(?!P01)|57P)/.test(error.code ?? '')) {
      return lostConnection(error, this.#source);
    }
    const offset = Number(error.position) - 1 - DECLARE.length;
    const isNoQuery =
      /"(insert|update|delete|merge|truncate|drop|create|alter|commit|begin|set|copy|call|do)"/i;
    const writes =
      /multiple commands|data-modifying|INTO is not allowed/.test(error.message) || error.code === '25006';
    if (writes || (error.code === '42601' && isNoQuery.test(error.message))) return notReadOnly(error);
    return new QueryError(`PostgreSQL refused the query: ${serverMessage(error, this.#source)}.`, {
      hint: error.hint ?? QUERY_HINT,
      line: offset >= 0 ? Array.from(sql).slice(0, offset).join('').split('\n').length : undefined,
      cause: error,
    });
  }
}
