// Runs the engine tests again on each of the other supported servers.
import { execFileSync } from 'node:child_process';

const SERVERS = ['postgres-10', 'postgres-18', 'pgbouncer', 'mysql-5.7'];

execFileSync('npm', ['ci', '--ignore-scripts'], { cwd: new URL('.', import.meta.url), stdio: 'inherit' });
for (const server of process.argv.length > 2 ? process.argv.slice(2) : SERVERS) {
  console.log(`\nThe engine tests on ${server}`);
  const engine = server.startsWith('mysql') ? 'mysql' : 'postgres';
  const filter = ['test/database/(engines|timeouts|locks)', '--testNamePattern', `^on ${engine} `];
  execFileSync('npm', ['test', '--silent', '--ignore-scripts', '--', ...filter], {
    env: { ...process.env, TEST_SERVER: server },
    stdio: 'inherit',
  });
}
