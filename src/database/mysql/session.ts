import { promisify } from 'node:util';
import { MysqlAdapter, MysqlIntrospector, MysqlQueryCompiler } from 'kysely';
import mysql, { type FieldPacket, type RowDataPacket } from 'mysql2';
import type { ServerSource } from '../../config/connection/source.ts';
import { LIMITS } from '../../errors/limits.ts';
import { codeOf, propertyOf, UserError } from '../../errors/user-error.ts';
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
import { mysqlCatalog } from './catalog.ts';
import { returnsRows, setCertificateHost, type MysqlClient } from './internals.ts';
import { rowConverter } from './values.ts';

const KILL_MS = 1000;

export function mysqlConnector(source: ServerSource): Connector {
  return {
    poolSize: 4,
    catalog: mysqlCatalog,
    createAdapter: () => new MysqlAdapter(),
    createQueryCompiler: () => new MysqlQueryCompiler(),
    createIntrospector: (db) => new MysqlIntrospector(db),
    async connect(signal) {
      try {
        const client = await openClient(source, signal);
        const [[server]] = await client.promise().query<RowDataPacket[]>('SELECT VERSION() AS version');
        return new MysqlSession(client, source, String(server?.version).includes('MariaDB'));
      } catch (error) {
        throw connectError(error, source);
      }
    },
  };
}

function openClient(source: ServerSource, signal: AbortSignal): Promise<MysqlClient> {
  async function open(tls: TlsOptions | undefined): Promise<MysqlClient> {
    const socket = abortableSocket(signal).connect(source.socket ? { path: source.socket } : source);
    setCertificateHost(socket, source.host);
    const client = mysql.createConnection({
      stream: socket,
      host: source.host,
      port: source.port,
      user: source.user,
      password: source.password,
      database: source.name,
      ssl: tls,
      charset: 'utf8mb4',
      flags: ['-LOCAL_FILES'],
      connectTimeout: 0,
      // Left to itself, mysql2 rounds BIGINT and reads dates in the machine's zone.
      dateStrings: true,
      supportBigNumbers: true,
      bigNumberStrings: true,
      jsonStrings: true,
    }) as MysqlClient;
    client.on('error', () => socket.destroy());
    try {
      await promisify(client.connect.bind(client))();
      return client;
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }
  const retryable =
    source.tlsMode === 'prefer' ? /NO_SSL_SUPPORT|HANDSHAKE_SSL_ERROR/ : /ACCESS_DENIED|SECURE_TRANSPORT/;
  return connectWithTlsMode(source, open, (error) => retryable.test(codeOf(error)));
}

class MysqlSession implements Session {
  readonly #client: MysqlClient;
  readonly #source: ServerSource;
  readonly #isMariaDb: boolean;
  #isBusy = false;
  #queue: RowQueue | undefined;

  constructor(client: MysqlClient, source: ServerSource, isMariaDb: boolean) {
    this.#client = client;
    this.#source = source;
    this.#isMariaDb = isMariaDb;
    // A query that streams is not told when its connection dies.
    client.on('error', (error) => this.#queue?.fail(error));
  }

  get reusable(): boolean {
    return !this.#isBusy && !this.#client.stream.destroyed;
  }

  async *read({ sql, parameters }: Statement, options: ReadOptions): AsyncGenerator<Batch, void> {
    this.#isBusy = true;
    this.#queue = undefined;
    try {
      await this.#begin(options);
      const text = parameters.length > 0 ? this.#client.format(sql, [...parameters]) : sql;
      await this.#requireRows(text);
      yield* this.#stream(text, options);
    } catch (error) {
      throw this.#explain(error);
    } finally {
      // A reset ends the transaction, and clears the variables and locks that a query can leave.
      if (this.#isIdle()) {
        this.#isBusy = await this.#client
          .promise()
          .reset()
          .then(
            () => false,
            () => true,
          );
      }
    }
  }

  async close(): Promise<void> {
    if (!this.#isBusy) return closeClient(this.#client);
    this.#client.stream.destroy();
    // The server notices a closed socket only when it next writes to it. Should this fail, its own timeout holds.
    try {
      const killer = await openClient(this.#source, AbortSignal.timeout(KILL_MS));
      await killer
        .promise()
        .query(`KILL ${this.#client.threadId}`)
        .finally(() => closeClient(killer));
    } catch {
      return;
    }
  }

  #isIdle(): boolean {
    return (this.#queue?.finished ?? true) && !this.#client.stream.destroyed;
  }

  async #begin({ timeout }: ReadOptions): Promise<void> {
    const client = this.#client.promise();
    // A second later than our own, because a timeout on the server can look like a short result.
    const seconds = Math.ceil(timeout + 1);
    const limit = this.#isMariaDb
      ? `max_statement_time = ${seconds}`
      : `max_execution_time = ${seconds * 1000}`;
    // Zone names need tables that a fresh server lacks. MySQL cuts GROUP_CONCAT at 1 kB silently.
    await client.query(
      `SET NAMES utf8mb4, time_zone = '+00:00', group_concat_max_len = ${LIMITS.valueBytes + 4}, ${limit}`,
    );
    // A read-only transaction alone still runs TRUNCATE and DROP.
    await client.query('SET SESSION TRANSACTION READ ONLY');
    await client.query('START TRANSACTION READ ONLY');
  }

  /** This also stops SELECT ... INTO OUTFILE, which a read-only session allows. */
  async #requireRows(sql: string): Promise<void> {
    const prepared = await promisify(this.#client.prepare.bind(this.#client))(sql);

    this.#client.unprepare(sql);
    if (!returnsRows(prepared)) throw notReadOnly();
  }

  async *#stream(sql: string, { expectedRows }: ReadOptions): AsyncGenerator<Batch, void> {
    const queue = (this.#queue = new RowQueue(this.#client.stream, expectedRows));
    let columns: string[] = [];
    let convert = rowConverter([]);
    this.#client
      .query({ sql, rowsAsArray: true })
      .on('fields', (fields: FieldPacket[] | undefined = []) => {
        columns = fields.map(({ name }) => name);
        convert = rowConverter(fields);
      })
      .on('result', (row) => {
        if (Array.isArray(row)) queue.push(convert(row));
      })
      .on('error', (error) => {
        queue.fail(error);
      })
      .on('end', () => {
        queue.end();
      });
    for await (const rows of queue.batches()) yield { columns, rows };
  }

  #explain(error: unknown): UserError {
    if (error instanceof UserError) return error;
    const state = propertyOf(error, 'sqlState');
    if (state === '25006') return notReadOnly(error);
    if (typeof state !== 'string' || state.startsWith('08')) return lostConnection(error, this.#source);
    const words = serverMessage(error, this.#source).replace(/; check the manual.*? to use/, '');
    const line = /at line (\d+)$/.exec(words)?.[1];
    return new QueryError(`${this.#isMariaDb ? 'MariaDB' : 'MySQL'} refused the query: ${words}.`, {
      hint: QUERY_HINT,
      line: line === undefined ? undefined : Number(line),
      cause: error,
    });
  }
}

function closeClient(client: MysqlClient): Promise<void> {
  if (!client.stream.destroyed) client.end(() => undefined);
  return untilClosed(client.stream);
}
