import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { afterThisTest, machine } from './machine.ts';
import { Project } from './project.ts';
import { administer } from './servers.js';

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
        await postgres.execute(`select count(*) from pg_stat_activity where application_name = '${tag}'`)
      )[0][0],
    ),
});
export const mysql = server('mysql', {
  timestamp: 'datetime',
  sleep: (tag) => `select 1 as id, 'x' as title, sleep(600) as ${tag}`,
  series: (count) => `(select seq as id from seq_1_to_${count}) n`,
  running: async (tag) =>
    Number(
      (
        await mysql.execute(
          `select count(*) from information_schema.processlist where info like '%) as ${tag}'`,
        )
      )[0][0],
    ),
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
