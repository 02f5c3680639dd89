import { chownSync, readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import mysql2 from 'mysql2/promise';
import { Databases } from '../../src/database/databases.ts';
import { describeOn, embedded, mysql, postgres, relay, rewritingRelay, SERVERS } from '../support/engines.ts';
import { userErrorOf } from '../support/in-process.ts';
import { afterThisTest, isRoot } from '../support/machine.ts';
import { BIN, Project } from '../support/project.ts';
import { querying } from '../support/query.ts';
import { administer, startServer } from '../support/servers.js';

const ROW = "select 1 as id, 'Hello' as title";

describeOn([mysql], () => {
  let server;
  const counters = async (...names) => {
    const status = new Map(await administer(server.address, 'show global status'));
    return names.map((name) => Number(status.get(name)));
  };
  // Its own server, without TLS, so that no other test moves the counters.
  beforeAll(async () => (server = await startServer('mysql')));
  afterAll(() => server.remove());

  test('the default TLS mode abandons no handshake, and limit sends no KILL', async () => {
    const before = await counters('Aborted_connects', 'Com_kill');
    const query = `select id, repeat('x', 500) as title from ${mysql.series(200_000)}`;
    await new Project().profile('news', { database: server.address.url, query, limit: 5 }).build();
    expect(await counters('Aborted_connects', 'Com_kill')).toEqual(before);
  });

  test('a connection id that belongs to someone else is not killed', async () => {
    const other = await mysql2.createConnection(server.address.url);
    afterThisTest(() => other.end());
    const id = Buffer.alloc(4);
    id.writeUInt32LE(other.threadId);
    // As behind a load balancer, the id in the greeting means another session to the next connection.
    const reply = (text) =>
      text.replace(/(?<=^.{3}\0\n[^\0]*MariaDB[^\0]*\0).{4}/s, () => id.toString('latin1'));
    const { url, sockets } = await rewritingRelay(
      { address: server.address, url: server.address.url },
      { reply },
    );
    expect(await userErrorOf(() => querying(url)(mysql.sleep('balanced'), { timeout: 2 }))).toContain(
      'timeout',
    );
    expect([sockets.length, (await other.query('select 1 as alive'))[0]]).toEqual([2, [{ alive: 1 }]]);
  });
});

describeOn(SERVERS, (engine) => {
  test('a refused login is tried once for all profiles', async () => {
    const { url, sockets } = await relay(engine);
    const project = new Project();
    const database = `${url.replace(/\/\/\w+@/, '//nobody:wrong@')}?sslmode=require`;
    for (let at = 0; at < 20; at++) project.profile(`feed${at}`, { database, query: ROW });
    const { feeds } = await project.report();
    expect(feeds.map(({ error }) => error)).toEqual(
      Array(20).fill(expect.stringContaining('Check the user and password')),
    );
    expect(sockets).toHaveLength(1);
  });
});

describeOn([postgres], () => {
  // A pooler greets its client with a process id that no backend has.
  const asPooler = (text) => text.replace(/(?<=K\0\0\0\f).{4}/s, '\x7fPID');

  test.each([
    ['through a pooler waits for the answer to', asPooler, ['answered ROLLBACK', 'BEGIN']],
    ['on a direct connection does not wait for', (text) => text, ['BEGIN', 'answered ROLLBACK']],
  ])('the next query %s ROLLBACK', async (_, greet, expected) => {
    const events = [];
    const note = (pattern, prefix) => async (text) => {
      if (prefix) await sleep(100);
      events.push(...(text.match(pattern) ?? []).map((word) => prefix + word));
      return text;
    };
    const { url } = await rewritingRelay(postgres, {
      request: note(/BEGIN|ROLLBACK/g, ''),
      reply: (text) => note(/ROLLBACK/g, 'answered ')(greet(text)),
    });
    const query = querying(url);
    await query(ROW);
    await query(ROW);
    expect(events.slice(0, 4)).toEqual(['BEGIN', 'ROLLBACK', ...expected]);
  });
});

describe('SQLite', () => {
  (isRoot ? test : test.skip)('reading another user’s WAL database creates no file beside it', async () => {
    const project = Project.withNews().sql('pragma journal_mode = wal');
    chownSync(project.path('site.db'), 2001, 2001);
    const command = [
      'setpriv',
      '--reuid=2002',
      '--inh-caps=+dac_override',
      '--ambient-caps=+dac_override',
      process.execPath,
      BIN,
    ];
    // The log would outlast the run, because a read-only connection cannot remove it.
    await project.build(['build'], { command });
    expect(project.items('news.rss')).toEqual(['Second', 'First']);
    expect(readdirSync(project.directory).filter((name) => name.startsWith('site.db'))).toEqual(['site.db']);
  });

  test('the application can write while rows are still being rendered', async () => {
    const project = Project.withNews();
    const databases = new Databases();
    afterThisTest(() => databases.close());
    const source = { engine: 'sqlite', path: project.path('site.db') };
    const batches = databases.read(`select n.id from posts, ${embedded.series(20_000)}`, {
      source,
      timeout: 30,
      timezone: 'UTC',
    });
    let rows = (await batches.next()).value.rows.length;
    project.sql('delete from posts');
    for await (const batch of batches) rows += batch.rows.length;
    expect(rows).toBe(40_000);
  });
});
