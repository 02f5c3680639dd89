// Throwaway database servers on loopback, for the tests and the benchmark. A server that is already running is never used.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { COMMANDS } from './server-commands.js';

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

export async function hasIpv6() {
  const probe = createServer().listen(0, '::1');
  return once(probe, 'listening').then(
    () => Boolean(probe.close()),
    () => false,
  );
}

function userIds(name) {
  const [uid, gid] = ['-u', '-g'].map((flag) =>
    Number(execFileSync('id', [flag, name], { encoding: 'utf8' })),
  );
  return { uid, gid };
}

/** Runs SQL as the administrator, and gives the last result's rows as arrays. */
export async function administer({ engine, socket, port, adminPort = port, database }, sql) {
  if (engine === 'postgres') {
    const client = new pg.Client({
      host: socket,
      port: adminPort,
      user: 'admin',
      database: database ?? 'postgres',
      ssl: false,
    });
    client.on('error', () => undefined);
    await client.connect();
    const results = await client.query({ text: sql, rowMode: 'array' }).finally(() => client.end());
    return [results].flat().at(-1).rows;
  }
  const options = {
    socketPath: socket,
    user: 'root',
    database: database ?? 'test',
    charset: 'utf8mb4',
    multipleStatements: true,
    rowsAsArray: true,
  };
  const connection = await mysql.createConnection(options);
  const [rows] = await connection.query(sql).finally(() => connection.end());
  return rows;
}

/**
 * `name` is a key of `COMMANDS`, and `tls` is a certificate and its key. Each server's own zone is far from UTC,
 * to reveal any use of it.
 */
export async function startServer(name, { tls } = {}) {
  const engine = name.startsWith('mysql') ? 'mysql' : 'postgres';
  const backend = name === 'pgbouncer' ? await startServer('postgres') : undefined;
  const directory = fs.mkdtempSync(join(tmpdir(), `rssgen-${name}-`));
  const port = await freePort();
  const hosts = (await hasIpv6()) ? '127.0.0.1,::1' : '127.0.0.1';
  // PostgreSQL and PgBouncer refuse to run as root.
  const user = process.getuid() === 0 && engine === 'postgres' ? userIds('postgres') : {};
  const tlsFiles = tls && ['cert', 'key', 'ca'].map((file) => join(directory, `${file}.pem`));
  if (tls) {
    [tls.cert, tls.key, tls.ca].forEach((from, at) =>
      fs.writeFileSync(tlsFiles[at], fs.readFileSync(from), { mode: 0o600 }),
    );
  }
  if (user.uid) for (const path of [directory, ...(tlsFiles ?? [])]) fs.chownSync(path, user.uid, user.gid);
  const { command, address, stopSignal } = COMMANDS[name]({
    directory,
    port,
    hosts,
    user,
    tlsFiles,
    backend: backend?.address,
  });
  let child;
  const server = {
    address: { engine, port, ...address },
    async start() {
      child = spawn(command[0], command.slice(1), { ...user, cwd: directory, stdio: 'ignore' });
      const probe = backend ? { engine, socket: '127.0.0.1', port } : { ...server.address, database: engine };
      for (let tries = 0; ; tries++) {
        const error = await administer(probe, 'select 1').then(
          () => undefined,
          (failure) => failure,
        );
        if (!error) return;
        if (tries > 600 || child.exitCode !== null) {
          throw new Error(`${name} did not start`, { cause: error });
        }
        await sleep(50);
      }
    },
    async stop() {
      if (child.kill(stopSignal)) await once(child, 'exit');
    },
    async remove() {
      await server.stop();
      await backend?.remove();
      fs.rmSync(directory, { recursive: true, force: true, maxRetries: 5 });
    },
  };
  await server.start();
  if (engine === 'mysql') {
    const sql = 'create database if not exists test; alter database test character set utf8mb4';
    await administer({ ...server.address, database: 'mysql' }, sql);
  }
  return server;
}
