import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, openSync, readFileSync, utimesSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { afterThisTest, eventually } from '../support/machine.ts';
import { BIN, Project } from '../support/project.ts';

// This runs on the system's own Node or, if TEST_WINE_NODE names a node.exe, on that under Wine.
const { TEST_WINE_NODE } = process.env;
const NODE = TEST_WINE_NODE ? ['wine', TEST_WINE_NODE] : [process.execPath];
const isWindows = TEST_WINE_NODE !== undefined || process.platform === 'win32';
const native = (path) => (TEST_WINE_NODE ? `Z:${path}` : path);

let runs = 0;

/** Its output goes to a file, since Wine cannot write to a Unix pipe. */
function startNode(project, args) {
  const log = project.path(`run-${runs++}.log`);
  const file = openSync(log, 'w');
  const child = spawn(NODE[0], [...NODE.slice(1), ...args], {
    cwd: project.directory,
    stdio: ['ignore', file, file],
  });
  closeSync(file);
  const output = () => readFileSync(log, 'utf8');
  const ended = once(child, 'exit').then(([status]) => ({ status, output: output() }));
  afterThisTest(() => (child.kill(), ended));
  return { output, ended, child };
}

const start = (project, ...args) => startNode(project, [native(BIN), ...args]);

async function built() {
  const project = new Project();
  expect(await start(project, 'init').ended).toMatchObject({ status: 0 });
  expect(await start(project, 'build').ended).toMatchObject({ status: 0 });
  return project;
}

const retitle = (project, title) =>
  project.write(
    'profiles/example.yaml',
    project.read('profiles/example.yaml').replace(/^title: .*/m, `title: ${title}`),
  );

test('init and build give the same bytes as here, and a second build changes nothing', async () => {
  const project = await built();
  expect((await start(project, 'build').ended).output).toContain('1 unchanged');
  const here = new Project();
  await here.run(['init']);
  await here.build();
  expect(project.read('out/example.rss')).toBe(here.read('out/example.rss'));
});

test('a file: URL with a drive and a space names the database', async () => {
  const project = new Project()
    .write('My Feeds/.keep', '')
    .sql("create table posts as select 1 as id, 'A' as title", 'My Feeds/site.db');
  const url = pathToFileURL(project.path('My Feeds/site.db')).href.replace(
    'file://',
    TEST_WINE_NODE ? 'file:///Z:' : '$&',
  );
  project.profile('news', { database: url, query: 'select * from posts' });
  expect(await start(project, 'build').ended).toMatchObject({ status: 0 });
});

test.each([[[]], [['--poll']]])('watch %j builds an edited profile', async (flags) => {
  const project = await built();
  const watch = start(project, 'watch', ...flags);
  await eventually(() => expect(watch.output()).toContain('1 unchanged'));
  // The second edit comes after the watcher has started.
  for (const title of ['Edited', 'Again']) {
    retitle(project, title);
    await eventually(() => expect(project.read('out/example.rss')).toContain(title));
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
});

test('a run waits for the lock, and takes a stale one', async () => {
  const project = await built();
  mkdirSync(project.path('out/.rssgen.lock'));
  expect(await start(project, 'build', '--lock-timeout', '0').ended).toMatchObject({ status: 2 });
  utimesSync(project.path('out/.rssgen.lock'), 0, 0);
  expect(await start(project, 'build').ended).toMatchObject({ status: 0 });
});

(isWindows ? test : test.skip)(
  'a feed that another process has open is replaced once that closes it',
  async () => {
    const project = retitle(await built(), 'Edited');
    const hold = "fs.openSync('out/example.rss', 'r'); console.log('open'); setInterval(() => {}, 1000)";
    const holder = startNode(project, ['-e', hold]);
    await eventually(() => expect(holder.output()).toContain('open'));
    expect((await start(project, 'build').ended).output).toContain('another program has open');
    const build = start(project, 'build');
    await eventually(() => expect(project.outputs().join()).toContain('.tmp'));
    holder.child.kill();
    expect(await build.ended).toMatchObject({ status: 0 });
    expect(project.read('out/example.rss')).toContain('Edited');
  },
);
