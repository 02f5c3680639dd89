// Throwaway database servers on loopback, for the tests and the benchmark. A server that is already running is never used.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import mysql from 'mysql2/promise';
import pg from 'pg';

const isRoot = process.getuid?.() === 0;

export function findProgram(name) {
  const versions = fs.existsSync('/usr/lib/postgresql')
    ? fs.readdirSync('/usr/lib/postgresql').sort((a, b) => b - a)
    : [];
  const directories = [
    ...versions.map((version) => `/usr/lib/postgresql/${version}/bin`),
    ...process.env.PATH.split(delimiter),
    '/usr/sbin',
  ];
  return directories.map((directory) => join(directory, name)).find(fs.existsSync);
}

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
export async function administer({ engine, socket, port, database }, sql) {
  if (engine === 'postgres') {
    const client = new pg.Client({
      host: socket,
      port,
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

/** `tls` is a certificate and its key. Each server's own zone is far from UTC, to show up any use of it. */
export async function startServer(engine, { tls } = {}) {
  const directory = fs.mkdtempSync(join(tmpdir(), `rssgen-${engine}-`));
  const port = await freePort();
  const hosts = (await hasIpv6()) ? '127.0.0.1,::1' : '127.0.0.1';
  // PostgreSQL refuses to run as root.
  const user = isRoot && engine === 'postgres' ? userIds('postgres') : {};
  const tlsFiles = tls && ['cert', 'key', 'ca'].map((name) => join(directory, `${name}.pem`));
  if (tls) {
    [tls.cert, tls.key, tls.ca].forEach((from, at) =>
      fs.writeFileSync(tlsFiles[at], fs.readFileSync(from), { mode: 0o600 }),
    );
  }
  if (user.uid) for (const path of [directory, ...(tlsFiles ?? [])]) fs.chownSync(path, user.uid, user.gid);
  const { command, address, stopSignal } = (engine === 'postgres' ? preparePostgres : prepareMariadb)({
    directory,
    port,
    hosts,
    user,
    tlsFiles,
  });

  let child;
  const server = {
    address: { engine, port, ...address },
    async start() {
      child = spawn(command[0], command.slice(1), { ...user, cwd: directory, stdio: 'ignore' });
      for (let tries = 0; ; tries++) {
        const error = await administer(server.address, 'select 1').then(
          () => undefined,
          (failure) => failure,
        );
        if (!error) return;
        if (tries > 600 || child.exitCode !== null) {
          throw new Error(`${engine} did not start`, { cause: error });
        }
        await sleep(50);
      }
    },
    async stop() {
      if (child.kill(stopSignal)) await once(child, 'exit');
    },
    async remove() {
      await server.stop();
      fs.rmSync(directory, { recursive: true, force: true, maxRetries: 5 });
    },
  };
  await server.start();
  // mariadb-install-db makes it in latin1.
  if (engine === 'mysql') await administer(server.address, 'alter database test character set utf8mb4');
  return server;
}

function preparePostgres({ directory, port, hosts, user, tlsFiles }) {
  const data = join(directory, 'data');
  execFileSync(
    findProgram('initdb'),
    ['-N', '-A', 'trust', '-U', 'admin', '-E', 'UTF8', '--no-locale', data],
    { ...user, cwd: directory, stdio: 'pipe' },
  );
  const access = [
    'local all admin trust',
    'host all admin all trust',
    'hostssl all certified all cert',
    'local all all scram-sha-256',
    'host all all all scram-sha-256',
  ];
  fs.writeFileSync(
    join(data, 'pg_hba.conf'),
    `${access.filter((line) => tlsFiles || !line.startsWith('hostssl')).join('\n')}\n`,
  );
  const settings = ['timezone=Asia/Tokyo', 'datestyle=SQL,DMY'];
  if (tlsFiles) {
    settings.push(
      'ssl=on',
      `ssl_cert_file=${tlsFiles[0]}`,
      `ssl_key_file=${tlsFiles[1]}`,
      `ssl_ca_file=${tlsFiles[2]}`,
    );
  }
  return {
    command: [
      findProgram('postgres'),
      '-F',
      '-D',
      data,
      '-h',
      hosts,
      '-p',
      String(port),
      '-k',
      directory,
      ...settings.flatMap((setting) => ['-c', setting]),
    ],
    address: { socket: directory, url: `postgres://admin@127.0.0.1:${port}/postgres` },
    stopSignal: 'SIGINT',
  };
}

function prepareMariadb({ directory, port, hosts, tlsFiles }) {
  const base = [
    '--no-defaults',
    `--datadir=${join(directory, 'data')}`,
    '--innodb-log-file-size=16M',
    ...(isRoot ? ['--user=root'] : []),
  ];
  execFileSync(findProgram('mariadb-install-db'), [...base, '--auth-root-authentication-method=normal'], {
    stdio: 'pipe',
  });
  const socket = join(directory, 'socket');
  const settings = [
    `--bind-address=${hosts}`,
    `--port=${port}`,
    `--socket=${socket}`,
    '--skip-name-resolve',
    '--default-time-zone=+09:00',
    '--character-set-server=utf8mb4',
    '--max-allowed-packet=128M',
  ];
  const tls = tlsFiles
    ? [`--ssl-cert=${tlsFiles[0]}`, `--ssl-key=${tlsFiles[1]}`, `--ssl-ca=${tlsFiles[2]}`]
    : ['--skip-ssl'];
  return {
    command: [findProgram('mariadbd'), ...base, ...settings, ...tls],
    address: { socket, url: `mysql://root@127.0.0.1:${port}/test` },
    stopSignal: 'SIGKILL',
  };
}
