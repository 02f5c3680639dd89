import { execFile } from 'node:child_process';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../support/machine.ts';
import { Project } from '../support/project.ts';

const MINUTES = 10 * 60_000;
const run = async (cwd, command, ...args) => (await promisify(execFile)(command, args, { cwd })).stdout;
const source = new Project();

/** A copy, since packing runs the build, and other tests are using this checkout's. */
beforeAll(async () => {
  const leftOut = /^(node_modules|dist|\.git|\.env|out)$/;
  for (const name of readdirSync(ROOT).filter((entry) => !leftOut.test(entry))) {
    cpSync(join(ROOT, name), source.path(name), { recursive: true });
  }
  const git = (...args) =>
    run(source.directory, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.org', ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '--message', 'Copy');
});

async function installAndBuild(spec) {
  const project = new Project().write('package.json', '{}');
  await run(project.directory, 'npm', 'install', '--prefer-offline', '--no-audit', '--allow-git=all', spec);
  const command = [project.path('node_modules/.bin/rssgen')];
  await project.run(['init'], { command });
  await project.build(['build'], { command });
  return project;
}

test(
  'the tarball holds only what runs and the manual, and builds a feed outside the checkout',
  async () => {
    cpSync(join(ROOT, 'dist'), source.path('dist'), { recursive: true });
    // Older npm runs `prepare` even with --ignore-scripts.
    await run(source.directory, 'npm', 'pkg', 'delete', 'scripts.prepare');
    const [{ filename, files }] = JSON.parse(await run(source.directory, 'npm', 'pack', '--json'));
    expect(files.map(({ path }) => path).filter((path) => !/^(bin|dist|docs)\//.test(path))).toEqual([
      'LICENSE',
      'README.md',
      'package.json',
    ]);
    const project = await installAndBuild(source.path(filename));
    expect(project.items('example.rss')).toHaveLength(3);
    const { stdout } = await project.run(['--help'], { command: [project.path('node_modules/.bin/rssgen')] });
    expect(readdirSync(/The manual is in (.*node_modules.*)\. /.exec(stdout)[1])).toContain('tutorial.md');
    expect(project.read('profiles/example.yaml')).toContain(
      '$schema=../node_modules/rssgen/dist/schemas/profile.json',
    );
  },
  MINUTES,
);

test(
  'installed from a git URL, it builds itself and then a feed',
  async () => {
    const project = await installAndBuild(`git+file://${source.directory}`);
    expect(project.items('example.rss')).toHaveLength(3);
  },
  MINUTES,
);
