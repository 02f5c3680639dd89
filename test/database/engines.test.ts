import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describeOn, mssql, mysql, postgres, relay, SERVERS, TEST_ENGINES } from '../support/engines.ts';
import { userErrorOf } from '../support/in-process.ts';
import { Project } from '../support/project.ts';
import { querying } from '../support/query.ts';

const WRITES = {
  all: [
    'delete from guarded',
    'delete from guarded returning id',
    'drop table guarded',
    'create table made (id int)',
    'commit; delete from guarded',
    'select 1; delete from guarded',
  ],
  mssql: ['select 1 delete from guarded', 'select * into made from guarded', "exec ('delete from guarded')"],
  sqlite: ["attach 'FILE' as other", "vacuum into 'FILE'", 'pragma query_only = off'],
  postgres: [
    'truncate guarded',
    'with gone as (delete from guarded returning id) select * from gone',
    'select * into made from guarded',
    "copy guarded to 'FILE'",
    'select wipe()',
    "select set_config('transaction_read_only', 'off', true), wipe()",
  ],
  mysql: [
    'truncate guarded',
    "select * from guarded into outfile 'FILE'",
    'select wipe()',
    'set statement tx_read_only = 0 for delete from guarded returning id',
    'set statement tx_read_only = 0 for select wipe()',
    'begin not atomic commit; set session transaction read write; delete from guarded; select 1; end',
    "execute immediate 'delete from guarded'",
    'optimize table guarded',
  ],
};
const WIPE = {
  sqlite: '',
  mssql: '',
  postgres: "create function wipe() returns int language sql as 'delete from guarded; select 1'",
  mysql: 'create function wipe() returns int begin delete from guarded; return 1; end',
};

describeOn([...TEST_ENGINES, mssql], (engine) => {
  const query = (sql, options?) => querying(engine.url)(sql, options);

  beforeAll(() =>
    engine.execute(`create table guarded (id integer); insert into guarded values (1); ${WIPE[engine.name]}`),
  );

  test.each([...WRITES.all, ...WRITES[engine.name]])('a query cannot write: %s', async (sql) => {
    const file = join(new Project().directory, 'leak');
    expect(await userErrorOf(() => query(sql.replace('FILE', file)))).toMatch(
      /one statement that returns rows|refused the query/,
    );
    expect([(await query('select id from guarded')).rows, existsSync(file)]).toEqual([[['1']], false]);
  });

  test('columns keep their places and names, duplicates too, even with no rows', async () => {
    const one = engine === mysql ? '`1`' : '"1"';
    expect(await query(`select 'a' as x, 'b' as x, 'c' as ${one}`)).toEqual({
      columns: ['x', 'x', '1'],
      rows: [['a', 'b', 'c']],
    });
    expect(await query('select id from guarded where id = 0')).toEqual({ columns: ['id'], rows: [] });
  });

  test.each([';', '; -- the end', ' -- the end', ' /* ; */ ;\n'])(
    'a query is sent as written, and may end in %j',
    async (end) => {
      expect(
        (await query(`-- it's first\nselect ${engine === mssql ? 'N' : ''}'?; $1 :a {b} é😀' as t${end}`))
          .rows,
      ).toEqual([['?; $1 :a {b} é😀']]);
    },
  );

  test('many batches come whole, in the query’s order', async () => {
    const { rows } = await query(`select id from ${engine.series(9000)} order by id desc`);
    expect(rows.flat().map(Number)).toEqual(Array.from({ length: 9000 }, (_, at) => 9000 - at));
  });

  test('a reader may stop while the next rows are on their way, and the next query works', async () => {
    const shared = querying(engine.url);
    await shared(`select id from ${engine.series(9000)}`, { stopAfter: 500 });
    expect((await shared('select 2')).rows).toEqual([['2']]);
  });

  test('a wrong query names the cause, and the next one works', async () => {
    const shared = querying(engine.url);
    expect(await userErrorOf(() => shared('select nonsense from guarded'))).toMatch(
      /refused the query: .*nonsense/,
    );
    expect((await shared('select 2')).rows).toEqual([['2']]);
  });

  test('BIGINT keeps every digit', async () => {
    expect((await query('select 9007199254740993')).rows).toEqual([['9007199254740993']]);
  });
});

describeOn([postgres], (engine) => {
  test.each([
    ['1234567890.12345678901234567890::numeric', '1234567890.12345678901234567890'],
    ["'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid", 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
    [`'{"n": 9007199254740993}'::jsonb`, '{"n": 9007199254740993}'],
    ["array['a', null, 'b \"c\"']", 'a, b "c"'],
    ['array[9007199254740993]', '9007199254740993'],
    ["convert_to('é', 'utf8')", 'é'],
    ['true', '1'],
    ["timestamp '2024-03-01 13:00'", '2024-03-01 13:00:00'],
    ["timestamptz '2024-03-01 13:00'", '2024-03-01 13:00:00+01'],
    ["date '2024-03-01'", '2024-03-01'],
  ])('%s is %s', async (value, text) => {
    expect((await querying(engine.url)(`select ${value}`, { timezone: 'Europe/Berlin' })).rows).toEqual([
      [text],
    ]);
  });

  test('the schemas of currentSchema are trimmed', async () => {
    await engine.execute('create schema blog; create table blog.entries as select 7 as id');
    expect(
      (await querying(`${engine.url}?currentSchema=public, blog`)('select id from entries')).rows,
    ).toEqual([['7']]);
  });

  test('an array of an enum is an array', async () => {
    await engine.execute("create type mood as enum ('glad', 'sad')");
    expect((await querying(engine.url)("select '{glad,sad}'::mood[]")).rows).toEqual([['glad, sad']]);
  });
});

describeOn([mysql], (engine) => {
  test('each type is the text that the other engines give', async () => {
    await engine.execute(`set sql_mode = ''; create table kinds (n decimal(30, 10), b blob, j json, flag bit(1), plain datetime(3), instant timestamp null, zero date);
      insert into kinds values (1234567890.0123456789, 'é', '["a"]', 1, '2024-03-01 13:00', '2024-03-01 13:00', '0000-00-00')`);
    expect((await querying(engine.url)('select * from kinds')).rows).toEqual([
      [
        '1234567890.0123456789',
        'é',
        '["a"]',
        '1',
        '2024-03-01 13:00:00',
        '2024-03-01 04:00:00+00',
        '0000-00-00',
      ],
    ]);
  });
});

describeOn(SERVERS, (engine) => {
  test('queries share a few connections', async () => {
    const { url, sockets } = await relay(engine);
    const query = querying(url);
    const results = await Promise.all(Array.from({ length: 40 }, (_, at) => query(`select ${at}`)));
    expect(results.map(({ rows }) => Number(rows[0][0]))).toEqual([...Array(40).keys()]);
    expect(sockets).toHaveLength(4);
  });

  test('no setting of one feed reaches the next on its connection', async () => {
    const { url, sockets } = await relay(engine);
    const query = querying(url);
    const [set, get] =
      engine === postgres
        ? ["set_config('my.x', 'leak', false)", "current_setting('my.x', true)"]
        : ["@x := 'leak'", '@x'];
    expect((await query(`select ${set}`)).rows).toEqual([['leak']]);
    expect([(await query(`select ${get}`)).rows, sockets.length]).toEqual([[[undefined]], 1]);
  });

  // The pooler has its own list of accounts.
  (process.env.TEST_SERVER === 'pgbouncer' ? test.skip : test)(
    'an account that may have one connection uses only one',
    async () => {
      await engine.execute(
        engine === postgres
          ? "create user single password 'pw' connection limit 1"
          : "create user single identified by 'pw' with max_user_connections 1; grant select on test.* to single",
      );
      const query = querying(engine.url.replace(/\/\/\w+@/, '//single:pw@'));
      expect(await Promise.all(Array.from({ length: 8 }, () => query('select 1')))).toHaveLength(8);
    },
  );
});
