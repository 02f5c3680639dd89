import { statSync } from 'node:fs';
import { parse } from 'yaml';
import { describeOn, mysql, postgres, TEST_ENGINES } from '../support/engines.ts';
import { Project } from '../support/project.ts';

async function draft(url, table) {
  const project = new Project();
  const result = await project.run(['init', '--database', url, '--table', table]);
  if (result.status !== 0) throw new Error(result.stderr);
  return { project, ...result };
}

test('init writes a project that builds as it is, and overwrites nothing', async () => {
  const project = new Project().write('.gitignore', 'node_modules');
  expect((await project.run(['init'])).stdout).toContain('rssgen build');
  expect((await project.build(['build', '--strict'])).feed.example.items).toBe(3);
  expect(project.read('.gitignore')).toBe('node_modules\n.env\nout/\n');
  project.write('profiles/example.yaml', '# mine').write('rssgen.yaml', '# mine too');
  expect((await project.run(['init'])).status).toBe(0);
  expect([project.read('profiles/example.yaml'), project.read('rssgen.yaml')]).toEqual([
    '# mine',
    '# mine too',
  ]);
});

test('each file that init writes names a schema that is there', async () => {
  const project = new Project();
  await project.run(['init']);
  const schemaOf = (directory, file) =>
    JSON.parse(project.read(directory + /\$schema=(.*)/.exec(project.read(directory + file))[1]));
  expect(schemaOf('profiles/', 'example.yaml').title).toBe('rssgen profile');
  expect(schemaOf('', 'rssgen.yaml').title).toBe('rssgen settings');
});

describeOn(TEST_ENGINES, (engine) => {
  const quoted = (sql) => (engine === mysql ? sql.replaceAll('"', '`') : sql);

  beforeAll(() =>
    engine.execute(
      quoted(`create table "Init Order" (id integer, "Headline" text, "Excerpt" text, "desc" text, slug text,
          password_hash text, "PublishedAt" ${engine.timestamp}, status varchar(20), is_hidden boolean, deleted_at ${engine.timestamp} null);
        insert into "Init Order" values
          (1, 'Old', 'a', '', 'old', 'x', '2024-01-01 00:00:00', 'published', null, null),
          (2, 'New', 'b', '', 'new', 'x', '2024-02-01 00:00:00', 'published', false, null),
          (3, 'Draft', 'c', '', 'draft', 'x', '2024-02-02 00:00:00', 'draft', false, null),
          (4, 'Hidden', 'd', '', 'hidden', 'x', '2024-02-03 00:00:00', 'published', true, null),
          (5, 'Deleted', 'e', '', 'deleted', 'x', '2024-02-04 00:00:00', 'published', false, '2024-03-01 00:00:00');
        create table init_coded (id integer, title text, status integer);
        insert into init_coded values (1, 'One', 7);
        create table init_cms (id integer, title text, slug text, url text, type varchar(9), publish ${engine === postgres ? 'timestamp' : 'datetime'}, created ${engine.timestamp});
        insert into init_cms values
          (1, 'Post', 'post', null, 'post', '2024-02-01 00:00:00', '2024-01-01 00:00:00'),
          (2, 'Page', 'page', '/page', 'page', '2024-02-01 00:00:00', '2024-01-01 00:00:00');
        create table init_numbers (id integer, amount integer)`),
    ),
  );

  test('a draft builds newest first, with quoted names and no unpublished row', async () => {
    const { project, stdout } = await draft(engine.url, 'init order');
    expect(stdout).toMatch(/title\s+← Headline[^]*date\s+← PublishedAt[^]*Correct item.link/);
    await project.build(['build', '--strict']);
    expect(project.items('init-order.rss')).toEqual(['New', 'Old']);
    expect(parse(project.read('profiles/init-order.yaml')).query).not.toContain('password_hash');
  });

  test('a link column with gaps is passed over, pages stay out, and a date may be named publish', async () => {
    const { project, stdout } = await draft(engine.url, 'init_cms');
    await project.build(['build', '--strict']);
    expect(['link', 'pubDate'].flatMap((field) => project.items('init_cms.rss', field))).toEqual([
      'https://example.org/post',
      'Thu, 01 Feb 2024 00:00:00 GMT',
    ]);
    expect(stdout).toMatch(/Columns left out:\s+url, type, created/);
  });

  test('correcting the link changes no guid', async () => {
    const { project } = await draft(engine.url, 'Init Order');
    await project.build();
    const guids = project.items('init-order.rss', 'guid');
    const profile = project
      .read('profiles/init-order.yaml')
      .replace('example.org', 'example.net')
      .replace('/{slug}', '/blog/{slug}');
    await project.write('profiles/init-order.yaml', profile).build();
    expect(project.items('init-order.rss', 'link')[0]).toBe('https://example.net/blog/new');
    expect(project.items('init-order.rss', 'guid')).toEqual(guids);
  });

  test('the URL goes to a private, ignored .env, and never into the profile', async () => {
    const { project } = await draft(engine.url, 'init_coded');
    expect(project.read('.env')).toContain(engine.url);
    expect(statSync(project.path('.env')).mode & 0o777).toBe(0o600);
    expect(project.read('.gitignore')).toMatch(/^\.env$/m);
    expect(project.read('profiles/init_coded.yaml')).toContain('database: ${INIT_CODED_DATABASE_URL}');
  });

  test('a status that it cannot read is a question, in the terminal and in the profile', async () => {
    const { project, stderr } = await draft(engine.url, 'init_coded');
    for (const text of [stderr, parse(project.read('profiles/init_coded.yaml')).review[0]]) {
      expect(text).toMatch(/init_coded.status: 7 \(1 row\)[^]*--site/);
    }
  });

  test('a table with no text still gets a skeleton', async () => {
    const { project } = await draft(engine.url, 'init_numbers');
    expect(parse(project.read('profiles/init_numbers.yaml'))).toMatchObject({
      database: '${INIT_NUMBERS_DATABASE_URL}',
      review: [expect.stringContaining('id, amount')],
    });
  });

  test('with no table it lists the likely ones, and with a wrong one it writes nothing', async () => {
    const project = new Project();
    const init = (...flags) => project.run(['init', '--database', engine.url, ...flags]);
    expect((await init()).stdout).toMatch(/look like a feed[^]*Init Order[^]*Other tables[^]*init_numbers/);
    expect(await init('--table', 'init_codde')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('init_coded'),
    });

    expect([project.has('.env'), project.has('profiles')]).toEqual([false, false]);
  });
});

describeOn([postgres], () => {
  test('a table in another schema, with an enum for its state', async () => {
    await postgres.execute(`create schema init_cms; create type init_cms.state as enum ('draft', 'live');
      create table init_cms.pages (id uuid default gen_random_uuid(), title text, state init_cms.state, created_at timestamptz);
      insert into init_cms.pages (title, state, created_at) values ('Undated', 'live', null), ('Live', 'live', '2024-01-01'), ('No', 'draft', '2024-01-02')`);
    const { project } = await draft(postgres.url, 'init_cms.pages');
    await project.build();
    expect(project.items('pages.rss')).toEqual(['Live', 'Undated']);
  });
});
