import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { afterThisTest, machine } from './machine.ts';
import { Project } from './project.ts';
import { administer } from './servers.js';
import { onSqlServer } from './sql-server.js';

const sqlite = new Project().sql('create table nothing_yet (id)');

function server(name, dialect) {
  const address = machine[name];
  return { name, address, url: address?.url, execute: (sql) => administer(address, sql), ...dialect };
}

/** `sleep(tag)` is a query that never ends, and `running(tag)` counts its copies on the server. */
export const postgres = server('postgres', {
  timestamp: 'timestamp',
  sleep: (tag) => `select 1 as id, 'x' as title, pg_sleep(600) as ${tag}`,
  series: (count) => `(select generate_series(1, ${count}) as id) n`,
  running: async (tag) =>
    Number(
      (
        await postgres.execute(
          `select count(*) from pg_stat_activity where state = 'active' and application_name = '${tag}'`,
        )
      )[0][0],
    ),
});
/** MySQL 5.7 has neither sequence tables nor recursive queries. */
function seriesOfDigits(count) {
  const digits = `(${Array.from({ length: 10 }, (_, digit) => `select ${digit} as d`).join(' union ')})`;
  return `(select 1 + a.d + 10 * b.d + 100 * c.d + 1000 * e.d as id from ${digits} a, ${digits} b, ${digits} c, ${digits} e having id <= ${count}) n`;
}

export const mysql = server('mysql', {
  timestamp: 'datetime',
  sleep: (tag) => `select 1 as id, 'x' as title, sleep(600) as ${tag}`,
  series: (count) =>
    process.env.TEST_SERVER ? seriesOfDigits(count) : `(select seq as id from seq_1_to_${count}) n`,
  running: async (tag) =>
    Number(
      (
        await mysql.execute(
          `select count(*) from information_schema.processlist where info like '%) as ${tag}'`,
        )
      )[0][0],
    ),
});
const THOUSANDS = ['a', 'b', 'c', 'd'].map(
  (name) => `(values (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)) ${name} (n)`,
);

/** It is tested only if TEST_MSSQL_URL names a server. */
export const mssql = server('mssql', {
  execute: (sql) => onSqlServer(machine.mssql, sql),
  series: (count) =>
    `(select * from (select 1 + a.n + 10 * b.n + 100 * c.n + 1000 * d.n as id from ${THOUSANDS}) s where id <= ${count}) n`,
});

export const embedded = {
  name: 'sqlite',
  url: `sqlite:${sqlite.path('site.db')}`,
  execute: async (sql) => sqlite.sql(sql),
  timestamp: 'text',
  sleep: () =>
    "with recursive n(id) as (select 1 union all select id + 1 from n) select max(id) as id, 'x' as title from n",
  series: (count) =>
    `(with recursive s(id) as (select 1 union all select id + 1 from s where id < ${count}) select id from s) n`,
};

export const SERVERS = [postgres, mysql];
export const TEST_ENGINES = [embedded, ...SERVERS];

/** The global setup has said loudly which engines are missing. */
export function describeOn(engines, body) {
  for (const engine of engines) {
    (engine.url ? describe : describe.skip)(`on ${engine.name}`, () => body(engine));
  }
}

/** A TCP server for one test. */
export async function listen(onSocket) {
  const sockets = [];
  const listener = createServer((socket) => {
    sockets.push(socket.on('error', () => undefined));
    onSocket(socket);
  }).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  afterThisTest(() => [listener.close(), ...sockets.map((socket) => socket.destroy())]);
  return { port: listener.address().port, sockets };
}

/** The engine behind a relay that counts connections, and cuts each once it has carried `cutAfter` bytes back. */
export async function relay({ address, url }, cutAfter = Infinity) {
  const { port, sockets } = await listen((client) => {
    const upstream = connect(address.port, '127.0.0.1').on('error', () => client.destroy());
    client
      .on('close', () => upstream.destroy())
      .pipe(upstream)
      .pipe(client);
    upstream.on('data', () => upstream.bytesRead > cutAfter && client.destroy());
  });
  return { url: url.replace(String(address.port), String(port)), sockets };
}

/** The engine behind a relay without TLS, whose hooks may change each packet, as Latin-1 text. */
export async function rewritingRelay({ address, url }, { request = (text) => text, reply = (text) => text }) {
  const { port, sockets } = await listen((client) => {
    const upstream = connect(address.port, '127.0.0.1').on('error', () => client.destroy());
    const forward = async (from, to, rewrite) => {
      for await (const chunk of from) to.write(await rewrite(chunk.toString('latin1')), 'latin1');
    };
    for (const piping of [forward(client, upstream, request), forward(upstream, client, reply)]) {
      piping.catch(() => undefined).then(() => [client.end(), upstream.end()]);
    }
  });
  return { url: `${url.replace(String(address.port), String(port))}?sslmode=disable`, sockets };
}
