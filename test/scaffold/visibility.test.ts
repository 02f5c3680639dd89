import { createDatabase, draftAndBuild } from '../support/draft.ts';
import { describeOn, postgres, TEST_ENGINES } from '../support/engines.ts';

// Each schema is one way in which applications mark unpublished rows. The table is always `entries`.

const FILTERED = {
  'flags of any name': `create table entries (id integer, title text, login_required boolean, "isConfidential" boolean, comments_disabled boolean, featured boolean);
    insert into entries values (1, 'Public', false, false, true, true), (2, 'PRIVATE', true, false, false, false), (3, 'PRIVATE', false, true, false, false)`,
  'dates that are empty text or 0 when unset': `create table entries (id integer, title text, published_at varchar(30), deleted_unix integer);
    insert into entries values (1, 'Public', '2024-01-01', 0), (2, 'PRIVATE', '', 0), (3, 'PRIVATE', '2024-01-01', 1704067200)`,
  'a placeholder date': `create table entries (id integer, title text, published_at timestamp not null);
    insert into entries values (1, 'Public', '2024-01-01'), (2, 'PRIVATE', '1970-01-01')`,
  'start and expiry dates': `create table entries (id integer, title text, created timestamp, publish_up timestamp, expires_at timestamp, unpublish_at bigint);
    insert into entries values (1, 'Public', '2024-01-01', '2024-01-01', '2999-01-01', 0), (2, 'PRIVATE', '2024-01-01', '2999-01-01', null, 0),
      (3, 'PRIVATE', '2024-01-01', null, '2024-01-02', 0), (4, 'PRIVATE', '2024-01-01', null, null, 1704067200)`,
  'a private parent and grandparent, found by their names': `create table organizations (id integer, visibility varchar(9));
    create table repositories (id integer, org_id integer, is_private boolean);
    create table entries (id integer, repo_id integer, title text, created_unix integer);
    insert into organizations values (1, 'public'), (2, 'limited');
    insert into repositories values (1, 1, false), (2, 1, true), (3, 2, false);
    insert into entries values (1, 1, 'Public', 1704067200), (2, 2, 'PRIVATE', 1704067200), (3, 3, 'PRIVATE', 1704067200)`,
  'a declared foreign key to a parent with a password': `create table boards (board_id integer primary key, board_password varchar(9));
    create table entries (entry_id integer, entry_subject text, place integer, foreign key (place) references boards (board_id));
    insert into boards values (1, ''), (2, 'x'); insert into entries values (1, 'Public', 1), (2, 'PRIVATE', 2)`,
  'a table of states': `create table statuses (id integer, name varchar(20)); create table entries (id integer, title text, status_id integer);
    insert into statuses values (1, 'Draft'), (2, 'Published'); insert into entries values (1, 'Public', 2), (2, 'PRIVATE', 1)`,
  'a private creator and channel': `create table users (id integer primary key, is_private boolean); create table channels (id integer primary key, is_private boolean);
    create table entries (id integer, title text, created_by integer, media_channel_id integer, foreign key (created_by) references users (id), foreign key (media_channel_id) references channels (id));
    insert into users values (1, false), (2, true); insert into channels values (1, false), (2, true);
    insert into entries values (1, 'Public', 1, 1), (2, 'PRIVATE', 2, 1), (3, 'PRIVATE', 1, 2)`,
  'less usual dates and passwords': `create table entries (id integer, title text, live_at timestamp, private_until timestamp, marked_spam_at timestamp, pwd text);
    insert into entries values (1, 'Public', '2024-01-01', null, null, ''), (2, 'PRIVATE', null, null, null, ''), (3, 'PRIVATE', '2024-01-01', '2999-01-01', null, ''),
      (4, 'PRIVATE', '2024-01-01', null, '2024-01-02', ''), (5, 'PRIVATE', '2024-01-01', null, null, 'x')`,
  'a recipient, and a draft copy': `create table entries (id integer, title text, recipient_id integer, draft_of integer);
    insert into entries values (1, 'Public', null, null), (2, 'PRIVATE', 7, null), (3, 'PRIVATE', null, 1)`,
  'a private account': `create table users (id integer, name text, is_private boolean); create table entries (id integer, title text, user_id integer);
    insert into users values (1, 'Desk', false), (2, 'PRIVATE', true); insert into entries values (1, 'Public', 1), (2, 'PRIVATE', 2)`,
};

const withColumn = (column, shown, hidden) =>
  `create table entries (id integer, title text, ${column}); insert into entries values (1, 'a', ${shown}), (2, 'PRIVATE', ${hidden})`;

const ASKED = [
  [
    'a column in another language',
    /entries.stufe: 2 \(1 row\), 5 \(1 row\)/,
    withColumn('stufe integer', 2, 5),
  ],
  [
    'words that it does not know',
    /entries.statut: prepa/,
    withColumn('statut varchar(9)', "'publie'", "'prepa'"),
  ],
  ['a flag that is named after text', /entries.private_link: /, withColumn('private_link integer', 0, 1)],
  [
    'a role',
    /entries.role_id: /,
    `create table roles (id integer, name text); ${withColumn('role_id integer', 1, 2)}`,
  ],
  [
    'the permissions of a parent',
    /forum_permissions refers to its row in forums/,
    `create table forums (id integer); create table forum_permissions (forum_id integer);
     insert into forums values (1), (2); insert into forum_permissions values (2); ${withColumn('forum_id integer', 1, 2)}`,
  ],
  ['a state with one value so far', /entries.status: 1 \(2 rows\)/, withColumn('status integer', 1, 1)],
  [
    'a date that some rows lack',
    /entries.cleared_at: past/,
    withColumn('created timestamp, cleared_at timestamp', "null, '2024-01-01'", 'null, null'),
  ],
  [
    'a restriction that pages inherit',
    /entryviewrestriction refers to it: yes \(2 rows\), no/,
    `create table entries (id integer, path varchar(20), depth integer, title text); create table entryviewrestriction (id integer, entry_id integer);
     insert into entries values (1, '01', 1, 'Public'), (2, '02', 1, 'PRIVATE'), (3, '0201', 2, 'PRIVATE'); insert into entryviewrestriction values (1, 2)`,
  ],
  [
    'a restricted tag',
    /tags.is_restricted = 1: no \(1 row\), yes/,
    `${withColumn('n integer', 1, 1)}; create table tags (id integer, name text, is_restricted boolean); create table entry_tag (entry_id integer, tag_id integer);
     insert into tags values (1, 'Open', false), (2, 'PRIVATE', true); insert into entry_tag values (1, 1), (2, 1), (2, 2)`,
  ],
  [
    'a private flag in a table of settings',
    /entry_meta.is_private = 1/,
    `${withColumn('n integer', 1, 1)}; create table entry_meta (entry_id integer, is_private boolean); insert into entry_meta values (1, false), (2, true)`,
  ],
  ['who deleted a row', /entries.deleted_by_id/, withColumn('deleted_by_id integer', 'null', 4)],
  ['an anonymous author', /entries.is_anonymous/, withColumn('is_anonymous boolean', false, true)],
  [
    'a flag in JSON',
    /JSON in entries.metadata/,
    withColumn('metadata json', `'{"draft": false}'`, `'{"draft": true}'`),
  ],
  [
    'a private parent row',
    /entries.parent_id/,
    `${withColumn('parent_id integer, is_private boolean', 'null, false', '3, false')}, (3, 'PRIVATE', null, true)`,
  ],
  [
    'a key and value',
    /visibility in entry_meta: no value \(1 row\), private/,
    `${withColumn('n integer', 1, 1)}; create table entry_meta (entry_id integer, meta_key text, meta_value text); insert into entry_meta values (2, 'visibility', 'private')`,
  ],
  [
    'an author’s numeric visibility',
    /users.visibility/,
    `${withColumn('user_id integer', 1, 2)}; create table users (id integer, visibility integer); insert into users values (1, 0), (2, 2)`,
  ],
  [
    'a tag’s access level',
    /tags.access_level/,
    `${withColumn('n integer', 1, 1)}; create table tags (id integer, access_level integer); insert into tags values (1, 0), (2, 3); create table entry_tags (entry_id integer, tag_id integer); insert into entry_tags values (2, 2)`,
  ],
  [
    'a numeric visibility',
    /entries.visibility: 0 \(2 rows\), 3 \(1 row\)/,
    `create table entries (id integer, title text, visibility integer); insert into entries values (1, 'a', 0), (2, 'b', 0), (3, 'PRIVATE', 3)`,
  ],
  [
    'a numeric type',
    /entries.entry_type/,
    `create table entries (id integer, title text, entry_type integer); insert into entries values (1, 'a', 1), (2, 'PRIVATE', 4)`,
  ],
  [
    'a parent’s access level',
    /categories.access: 2/,
    `create table categories (id integer, access integer); create table entries (id integer, title text, catid integer);
     insert into categories values (1, 2); insert into entries values (1, 'PRIVATE', 1)`,
  ],
  [
    'a category named Internal',
    /categories.name: Internal/,
    `create table categories (id integer, name varchar(20)); create table entries (id integer, title text, category_id integer);
     insert into categories values (1, 'Soil'), (2, 'Internal'); insert into entries values (1, 'PRIVATE', 2), (2, 'a', 1)`,
  ],
  [
    'a polymorphic table of permissions',
    /permissions refers to it: no \(1 row\), yes \(1 row\)/,
    `create table entries (id integer, title text); create table permissions (entity_id integer, entity_type varchar(20));
     insert into entries values (1, 'a'), (2, 'PRIVATE'); insert into permissions values (2, 'entry'), (1, 'book')`,
  ],
];

describeOn(TEST_ENGINES, (engine) => {
  test.each(Object.entries(FILTERED))('init filters on %s, and asks nothing', async (_, sql) => {
    const { review, values, profile } = await draftAndBuild(await createDatabase(engine, sql), 'entries');
    expect([review, values('title'), profile.minItems]).toEqual([[], ['Public'], 1]);
  });

  test.each(ASKED)('init asks one question about %s, and proposes no value', async (_, question, sql) => {
    const { review, profile } = await draftAndBuild(await createDatabase(engine, sql), 'entries');
    expect(review).toEqual([expect.stringMatching(question)]);
    expect(profile.query).not.toMatch(/stufe|statut|status/);
  });

  test('an author’s two-factor login and a project’s protected branch remove no row', async () => {
    const sql = `create table users (id integer, otp_required_for_login boolean); create table projects (id integer);
      create table protected_branches (project_id integer); create table entries (id integer, title text, user_id integer, project_id integer);
      insert into users values (1, true); insert into projects values (1); insert into protected_branches values (1); insert into entries values (1, 'Public', 1, 1)`;
    expect((await draftAndBuild(await createDatabase(engine, sql), 'entries')).values('title')).toEqual([
      'Public',
    ]);
  });
});

describeOn([postgres], () => {
  test('row-level security is a question for the owner, and the named cause of an empty feed', async () => {
    const url = await createDatabase(
      postgres,
      `create role site_anon; create role locked_out login password 'x';
      create table entries (id integer, title text, team integer); insert into entries values (1, 'Public', null), (2, 'PRIVATE', 1);
      alter table entries enable row level security; create policy open on entries for select to site_anon using (team is null);
      grant select on entries to site_anon, locked_out`,
    );
    const [question] = (await draftAndBuild(url, 'entries')).review;
    expect(question).toMatch(/bypasses it[^]*roles: site_anon[^]*team IS NULL/);
    expect((await draftAndBuild(url + /\?options=\S+/.exec(question)[0], 'entries')).values('title')).toEqual(
      ['Public'],
    );

    const { review, project } = await draftAndBuild(url.replace('admin', 'locked_out:x'), 'entries');
    expect(review[0]).toMatch(/row-level security.*sees no rows/);
    expect((await project.report(['check'])).feed.entries.notices.at(-1).message).toContain(
      'row-level security applies',
    );
  });
});
