// Builds a small project in the working directory, and saves the bytecode that V8 has compiled by then.
import { mkdirSync, writeFileSync } from 'node:fs';
import { CODE_CACHE, loadBundle } from '../bin/load-bundle.js';

const QUERY = `select 1 as id, 'A' as title, '<p>A <a href="/a">b</a></p>' as summary, '<p>A<p>b' as content, '2024-01-01 12:00' as date`;
// The socket does not exist, so the PostgreSQL driver is loaded and connects to nothing.
const DATABASES = {
  sqlite: 'sqlite:../empty.db',
  postgres: `postgres:///none?host=${encodeURIComponent(process.cwd())}`,
};

mkdirSync('profiles');
writeFileSync('empty.db', '');
for (const [name, database] of Object.entries(DATABASES)) {
  const channel = 'title: A\nlink: https://example.org/\ndescription: A\n';
  writeFileSync(
    `profiles/${name}.yaml`,
    `${channel}database: ${database}\nquery: |\n  ${QUERY}\nitem:\n  link: /{id}\n`,
  );
}

const { exports, codeCache } = loadBundle();
process.on('exit', () => {
  writeFileSync(CODE_CACHE, codeCache());
  // The PostgreSQL feed has failed, as intended.
  process.exitCode = 0;
});
await exports.main([process.execPath, 'rssgen', 'build']);
