import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import mysql2 from 'mysql2/promise';
import pg from 'pg';
import { returnsRows } from '../../src/database/mysql/internals.ts';
import { sendCancelRequest } from '../../src/database/postgres/internals.ts';
import { describeOn, embedded, mysql, postgres } from '../support/engines.ts';
import { userErrorOf } from '../support/in-process.ts';
import { afterThisTest, eventually, machine, ROOT } from '../support/machine.ts';
import { querying } from '../support/query.ts';

// Each test fails if an upgrade changes something undocumented that rssgen relies on.

test('every dependency is pinned, so that npm audit describes the code that runs', () => {
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect(Object.values(dependencies).filter((version) => !/^\d+\.\d+\.\d+$/.test(version))).toEqual([]);
});

test('Kysely’s executor streams raw SQL, and passes the column names through', async () => {
  expect(await querying(embedded.url)('select 1 as a, 2 as a')).toEqual({
    columns: ['a', 'a'],
    rows: [['1', '2']],
  });
});

describeOn([postgres], () => {
  test('pg exposes the key that cancels a query', async () => {
    const client = new pg.Client(postgres.url);
    await client.connect();
    afterThisTest(() => client.end());
    const result = client.query('select pg_sleep(600) as cancel_key').catch(({ code }) => code);
    const running =
      "select 1 from pg_stat_activity where wait_event = 'PgSleep' and query like '%cancel_key'";
    await eventually(async () => expect(await postgres.execute(running)).toHaveLength(1));
    await sendCancelRequest(client);
    expect(await result).toBe('57014');
  });
});

describeOn([mysql], () => {
  test('Node verifies a certificate against the IP address, and not against localhost', async () => {
    const url = `${mysql.url}?ssl-mode=VERIFY_IDENTITY&ssl-ca=${machine.certificates.ca}`;
    expect(await userErrorOf(() => querying(url)('select 1'))).toContain('IP: 127.0.0.1');
  });

  test('mysql2 exposes the columns of a prepared statement', async () => {
    const connection = await mysql2.createConnection(mysql.url);
    afterThisTest(() => connection.end());
    const prepared = await Promise.all(['select 1', 'do 1'].map((sql) => connection.prepare(sql)));
    expect(prepared.map(({ statement }) => returnsRows(statement))).toEqual([true, false]);
  });
});
