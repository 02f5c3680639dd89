// Builds a small project twice in the working directory, and saves the bytecode that V8 has compiled by then.
import { mkdirSync, writeFileSync } from 'node:fs';
import { CODE_CACHE, loadBundle } from '../bin/load-bundle.js';

const POST = `<!-- A --><p style="text-align:center">A &amp; <a href="/a#b">b</a></p><figure><img src="a.png" srcset="a.png 2x"></figure><table><tr><td>${'A '.repeat(500)}</td></tr></table><p>A<p>b`;
// The first post differs in the second build, and the other is copied.
const QUERY = `select column1 as id, 'A' as title, '${POST}' || column2 as content, '2024-01-01 12:00:00' as date from (values (1, random()), (2, ''))`;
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
await exports.build();
await exports.main([process.execPath, 'rssgen', 'build']);
