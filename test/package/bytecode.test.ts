import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { CODE_CACHE } from '../../bin/load-bundle.js';
import { Project } from '../support/project.ts';

const BYTECODE = `dist/${basename(CODE_CACHE)}`;

function helpAfterChanging(file, change) {
  const copy = new Project();
  for (const path of ['bin', 'dist', 'package.json']) cpSync(path, copy.path(path), { recursive: true });
  writeFileSync(copy.path(file), change(readFileSync(copy.path(file))));
  return spawnSync(process.execPath, [copy.path('bin/rssgen.js'), '--help'], { encoding: 'utf8' }).stdout;
}

test('an edit of the bundle that keeps its length takes effect', () => {
  const edit = (bundle) => bundle.toString().replaceAll('Usage:', 'Use it');
  expect(helpAfterChanging('dist/rssgen.cjs', edit)).toContain('Use it rssgen');
});

test('damaged bytecode is ignored', () => {
  expect(helpAfterChanging(BYTECODE, (bytes) => bytes.fill(0x55, 5000))).toContain('Usage: rssgen');
});

test('the bytecode holds no path of the machine that built it', () => {
  expect(readFileSync(CODE_CACHE).includes(process.cwd())).toBe(false);
});
