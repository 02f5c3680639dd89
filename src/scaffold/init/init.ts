import { resolveSource, type BuiltInSource } from '../../config/connection/source.ts';
import { loadSettings, type Settings } from '../../config/settings.ts';
import { Origins } from '../../config/yaml/origins.ts';
import { Databases } from '../../database/databases.ts';
import { displayPath } from '../../errors/file-error.ts';
import { suggest } from '../../errors/suggest.ts';
import { quote, UserError } from '../../errors/user-error.ts';
import { slugOf } from '../../items/slug.ts';
import { NewFiles, relativePath, type FileChange } from '../new-files.ts';
import { draftFromWordPress, isWordPressPosts } from './apps/wordpress.ts';
import { chosenColumns, doubtText, draftFrom, renderDraft, stepsLeft, unusedColumns } from './draft.ts';
import { likelihood } from './guess-columns.ts';
import { writeExample, writeSettings } from './starter.ts';
import { Table } from './table.ts';

export interface DraftResult {
  name: string;
  path: string;
  changes: FileChange[];
  /** Each role, and the column that was taken for it. */
  guesses: [role: string, column: string][];
  unused: string[];
  conditions: string[];
  steps: string[];
  warnings: string[];
}

const TIMEOUT = 30;

export async function initExample(): Promise<FileChange[]> {
  const files = new NewFiles(loadSettings({}));
  writeSettings(files);
  await writeExample(files);
  return files.changes;
}

/** The tables that look like a feed's, most likely first, and then the rest. */
export function listTables(url: string): Promise<{ likely: string[]; others: string[] }> {
  return withTables(sourceOf(url, loadSettings({})), (tables) => {
    const scored = tables.map((table) => ({
      name: table.fullName,
      score: isWordPressPosts(table) ? 9 : likelihood(table),
    }));
    const names = (some: typeof scored): string[] =>
      some.sort((a, b) => b.score - a.score).map(({ name }) => name);
    return {
      likely: names(scored.filter(({ score }) => score > 1)),
      others: names(scored.filter(({ score }) => score <= 1)),
    };
  });
}

/** Writes nothing until the table has been read. */
export async function initFromTable(url: string, tableName: string): Promise<DraftResult> {
  const settings = loadSettings({});
  const source = sourceOf(url, settings);
  const draft = await withTables(source, (tables) => {
    const table = findTable(tables, tableName);
    return isWordPressPosts(table) ? draftFromWordPress(table, tables) : draftFrom(table);
  });
  const name = /^\w[\w-]*$/.test(draft.table.name)
    ? draft.table.name
    : slugOf(draft.table.name).replace(/^-/, '');
  const files = new NewFiles(settings);
  const path = files.freeProfilePath(name);
  writeSettings(files);
  const isElsewhere = source.engine === 'sqlite' && settings.directory !== process.cwd();
  const variable = files.addSecret(
    name,
    'DATABASE_URL',
    isElsewhere ? `sqlite:${relativePath(settings.directory, source.path)}` : url,
  );
  files.createYaml(path, 'profile', renderDraft(draft, variable));
  return {
    name,
    path: displayPath(path),
    changes: files.changes,
    guesses: chosenColumns(draft),
    unused: unusedColumns(draft),
    conditions: draft.conditions,
    steps: stepsLeft(draft),
    warnings: draft.doubts.map(doubtText),
  };
}

function sourceOf(url: string, { environment, directory }: Settings): BuiltInSource {
  const origins = new Origins({ location: { file: '--database' }, directory: process.cwd() }, directory);
  // Only a mapping can name a dialect.
  return resolveSource(url, { origins, directory, environment, diagnostics: [] }) as BuiltInSource;
}

async function withTables<T>(source: BuiltInSource, use: (tables: Table[]) => T | Promise<T>): Promise<T> {
  const databases = new Databases();
  try {
    const db = await databases.kysely({ source, timeout: TIMEOUT, timezone: 'UTC' });
    const tables = (await db.introspection.getTables()).map(
      (table) => new Table(db, table, source.engine === 'postgres'),
    );
    if (tables.length > 0) return await use(tables);
    throw new UserError('This database has no tables that the account can see.', {
      hint: 'Check the database name in the URL.',
    });
  } finally {
    await databases.close();
  }
}

function findTable(tables: readonly Table[], typed: string): Table {
  const wanted = typed.replace(/^public\./, '');
  const namesakes = tables.filter(({ name, fullName }) =>
    [name, fullName].some((form) => form.toLowerCase() === wanted.toLowerCase()),
  );
  const table =
    tables.find(({ fullName }) => fullName === wanted) ?? (namesakes.length === 1 ? namesakes[0] : undefined);
  if (table) return table;
  const names = (namesakes.length > 1 ? namesakes : tables).map(({ fullName }) => fullName);
  throw new UserError(
    `There is ${namesakes.length > 1 ? 'more than one' : 'no'} table named ${quote(typed)}.`,
    {
      hint: suggest(typed, names, 'The tables are'),
    },
  );
}
