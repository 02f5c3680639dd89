// Bundles src/ into dist/. One file of each library on the common path starts in half the time of its hundreds.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import ts from 'typescript';

/** Native, heavy or seldom needed: these are loaded from node_modules, and only on demand. */
const EXTERNAL = [
  '@aws-sdk/client-s3',
  '@photostructure/sqlite',
  'chokidar',
  'markdown-it',
  'node-cron',
  'pg-native',
  'send',
];

const COMMON = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node20.19',
  external: EXTERNAL,
  legalComments: 'none',
  // The CommonJS libraries in the bundle require Node's own modules.
  banner: {
    js: "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);",
  },
};

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** The declarations of a file, and of those that they import. */
function writeTypes(source) {
  const { outputText } = ts.transpileDeclaration(readFileSync(source, 'utf8'), { fileName: source });
  write(
    join('dist/types', relative('src', source)).replace(/\.ts$/, '.d.ts'),
    outputText.replace(/\.ts(['"];)/g, '.js$1'),
  );
  for (const [, imported] of outputText.matchAll(/from ['"](\.[^'"]+)['"]/g))
    writeTypes(join(dirname(source), imported));
}

async function writeSchemas() {
  const outfile = 'dist/json-schema.js';
  await build({ ...COMMON, entryPoints: ['src/config/json-schema.ts'], outfile });
  const { jsonSchemas } = await import(pathToFileURL(outfile));
  rmSync(outfile);
  for (const [name, schema] of Object.entries(jsonSchemas()))
    write(`dist/schemas/${name}`, `${JSON.stringify(schema, null, 2)}\n`);
}

function writeLicences({ inputs }) {
  const folders = new Set(
    Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8').trim() : ''}\n`;
  });
  write('dist/THIRD-PARTY-LICENSES.txt', notices.join(`\n${'-'.repeat(80)}\n\n`));
}

rmSync('dist', { recursive: true, force: true });
const { metafile } = await build({
  ...COMMON,
  entryPoints: {
    cli: 'src/cli/main.ts',
    index: 'src/index.ts',
    'sqlite-process': 'src/database/sqlite-process.ts',
  },
  outdir: 'dist',
  splitting: true,
  metafile: true,
});
writeTypes('src/index.ts');
writeLicences(metafile);
await writeSchemas();
