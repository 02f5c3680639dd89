import { statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { CompiledQuery, Kysely, type Dialect } from 'kysely';
import type { ModuleSource } from '../config/source.ts';
import { withEnvironment } from '../config/with-environment.ts';
import { displayPath, fileProblem } from '../diagnostics/file-problem.ts';
import { messageOf, Problem, propertyOf } from '../diagnostics/problem.ts';
import { redact } from '../diagnostics/redact.ts';
import { queryPatience } from './driver.ts';
import { QueryProblem, type Batch, type ReadOptions } from './engine.ts';
import { Patience } from './patience.ts';

type Loaded = Kysely<unknown>;

const CLOSE_SECONDS = 2;
let imports = 0;

/** Users' own Kysely dialects. Node never unloads a module, so each is kept until its file changes or it hangs. */
export class DialectModules {
  readonly #loaded = new Map<string, { modified: number; db: Promise<Loaded> }>();

  async read(source: ModuleSource, sql: string, options: ReadOptions): Promise<Batch> {
    const patience = queryPatience(options);
    try {
      const db = await patience.wait(this.#load(source));
      const query = db.executeQuery<Record<string, unknown>>(CompiledQuery.raw(sql));
      const { rows } = await patience.wait(query);
      return { columns: Object.keys(rows[0] ?? {}), rows: rows.map((row) => Object.values(row)) };
    } catch (error) {
      if (!(error instanceof Problem)) {
        throw new QueryProblem(
          `The dialect ${displayPath(source.path)} failed: ${ownWords(error, source)}.`,
          {
            remedy: 'Check the query, and the connection that the module makes.',
            cause: error,
          },
        );
      }
      await this.#unload(source.path);
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#loaded.keys()].map((path) => this.#unload(path)));
  }

  #load(source: ModuleSource): Promise<Loaded> {
    let modified: number;
    try {
      modified = statSync(source.path).mtimeMs;
    } catch (error) {
      throw fileProblem('read', source.path, error);
    }
    const known = this.#loaded.get(source.path);
    if (known?.modified === modified) return known.db;
    const db = this.#unload(source.path).then(() => importDialect(source));
    this.#loaded.set(source.path, { modified, db });
    return db;
  }

  async #unload(path: string): Promise<void> {
    const destroyed = this.#loaded.get(path)?.db.then((db) => db.destroy());
    this.#loaded.delete(path);
    if (destroyed) {
      await new Patience(CLOSE_SECONDS, undefined, () => new Error()).wait(destroyed).catch(() => undefined);
    }
  }
}

async function importDialect(source: ModuleSource): Promise<Loaded> {
  const file = displayPath(source.path);
  let dialect: unknown;
  try {
    // The query string makes a new instance: a dialect cannot be used again once Kysely has destroyed it.
    const url = `${pathToFileURL(source.path).href}?${(imports += 1)}`;
    dialect = propertyOf(
      await withEnvironment(source.environment, (): Promise<unknown> => import(url)),
      'default',
    );
  } catch (error) {
    throw new Problem(`Cannot load the dialect ${file}: ${ownWords(error, source)}.`, {
      remedy: 'Mend the module, and install the packages that it imports beside it.',
      cause: error,
    });
  }
  if (typeof propertyOf(dialect, 'createDriver') === 'function') {
    return new Kysely({ dialect: dialect as Dialect });
  }
  throw new Problem(`The default export of ${file} is not a Kysely dialect.`, {
    remedy: 'End it with: export default new SomeDialect({ ... });',
  });
}

function ownWords(error: unknown, { environment }: ModuleSource): string {
  const names = Object.keys(environment).filter((name) => /PASS|SECRET|TOKEN|_PWD$/i.test(name));
  return redact(
    messageOf(error),
    names.map((name) => environment[name]),
  ).replace(/\.$/, '');
}
