// Runs the tests again on each of the other supported servers, and on Node for Windows, which micromamba installs from conda-forge.
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const engineTests = (engine, ...more) => [
  'test/database/(engines|timeouts|locks)',
  ...more,
  '-t',
  `^on ${engine} `,
];
const LOGINS = 'test/database/logins';
const SERVERS = {
  // The login tests need channel binding, which came in PostgreSQL 11.
  'postgres-10': { packages: ['postgresql=10', 'tzdata'], tests: engineTests('postgres') },
  'postgres-18': { packages: ['postgresql=18'], tests: engineTests('postgres', LOGINS) },
  pgbouncer: { tests: engineTests('postgres') },
  'mysql-5.7': { packages: ['mysql=5.7'], tests: engineTests('mysql') },
  'mysql-8.4': { packages: ['mysql-server=8.4'], tests: engineTests('mysql', LOGINS) },
  minio: { packages: ['minio-server'], tests: ['test/publish/s3'] },
  actionlint: { packages: ['actionlint', 'shellcheck'], tests: ['test/package/action', '-t', 'actionlint'] },
  windows: {
    packages: ['--platform', 'win-64', '--no-deps', 'nodejs=22'],
    tests: ['--selectProjects', 'systems'],
    prepare: prepareWine,
  },
};

const run = (program, args, env) =>
  execFileSync(program, args, { env: { ...process.env, ...env }, stdio: 'inherit' });

/** Returns the environment for the tests. */
function prepareWine(prefix) {
  const env = {
    WINEPREFIX: `${prefix}-wine`,
    WINEDEBUG: '-all',
    // Otherwise Wine offers to download Mono and Gecko, and looks for printers.
    WINEDLLOVERRIDES: 'mscoree,mshtml,winspool.drv=',
    TEST_WINE_NODE: join(prefix, 'node.exe'),
  };
  // Node refuses to start on an older Windows.
  execFileSync('wine', ['reg', 'add', 'HKCU\\Software\\Wine', '/v', 'Version', '/d', 'win10', '/f'], {
    env: { ...process.env, ...env },
    stdio: 'ignore',
  });
  return env;
}

const named = process.argv.slice(2);
const hasMicromamba = spawnSync('micromamba', ['--version']).status === 0;
const skipped = [];

for (const name of named.length > 0 ? named : Object.keys(SERVERS)) {
  const { packages, tests, prepare } = SERVERS[name];
  if (packages && !hasMicromamba) {
    skipped.push(name);
    continue;
  }
  console.log(`\nThe tests on ${name}`);
  // Not in the checkout, which the user postgres may be unable to read.
  const directory = mkdtempSync(join(tmpdir(), 'rssgen-server-'));
  const prefix = join(directory, name);
  try {
    chmodSync(directory, 0o755);
    if (packages) {
      run('micromamba', [
        'create',
        '--quiet',
        '--yes',
        '--override-channels',
        '-c',
        'conda-forge',
        '-p',
        prefix,
        ...packages,
      ]);
    }
    run('npm', ['test', '--silent', '--ignore-scripts', '--', ...tests], {
      TEST_SERVER: name,
      TEST_SERVER_BIN: join(prefix, 'bin'),
      ...prepare?.(prefix),
    });
  } finally {
    if (prepare) spawnSync('wineserver', ['-k'], { env: { ...process.env, WINEPREFIX: `${prefix}-wine` } });
    rmSync(directory, { recursive: true, force: true, maxRetries: 5 });
  }
}

if (skipped.length > 0) {
  console.warn(`\n*** micromamba is not installed, so the tests on ${skipped.join(', ')} were SKIPPED. ***`);
  if (named.length > 0) process.exitCode = 1;
}
