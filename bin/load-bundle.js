// Compiling the bundle takes a quarter of a small run, so the build saves V8's bytecode beside it.
// Node 22's module.enableCompileCache() can replace this once Node 20 is no longer supported.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

const BUNDLE = fileURLToPath(new URL('../dist/rssgen.cjs', import.meta.url));

/** Any other version of Node finds none, and compiles the source. */
export const CODE_CACHE = `${BUNDLE}.${process.version}-${process.arch}.cache`;

export function loadBundle() {
  const source = `(function (require, module, __filename) {${readFileSync(BUNDLE, 'utf8')}\n})`;
  const cachedData = existsSync(CODE_CACHE) ? readFileSync(CODE_CACHE) : undefined;
  const script = new Script(source, { filename: BUNDLE, cachedData });
  const module = {};
  script.runInThisContext()(createRequire(BUNDLE), module, BUNDLE);
  return { exports: module.exports, script };
}
