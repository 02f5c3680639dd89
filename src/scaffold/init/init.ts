import { type BuiltInSource, resolveSource } from '../../config/connection/source.ts';
import { loadSettings, type Settings } from '../../config/settings.ts';
import { Origins } from '../../config/yaml/origins.ts';
import { Databases } from '../../database/databases.ts';
import { QueryError } from '../../database/session.ts';
import { displayPath } from '../../errors/paths.ts';
import { suggest } from '../../errors/suggest.ts';
import { quote, UserError, withDetails } from '../../errors/user-error.ts';
import { slugOf } from '../../items/slug.ts';
import { type FileChange, NewFiles, relativePath } from '../new-files.ts';
import { APPLICATIONS } from './apps/applications.ts';
import { type Draft, draftFrom, type Selection } from './draft.ts';
import { completeDraft, type Prompter } from './prompter.ts';
import { rankTables, type TableRanking } from './rank-tables.ts';
import { describeQuestion, renderDraft } from './render-draft.ts';
import { type Schema, Table } from './schema/table.ts';
import { writeExample, writeSettings } from './starter.ts';
import { conditionsOf, questionsOf } from './visibility/finding.ts';

export interface DraftResult {
  name: string;
  path: string;
  changes: FileChange[];
  select: Selection[];
  unused: string[];
  conditions: string[];
  steps: string[];
  questions: string[];
}

const TIMEOUT = 60;

export async function initExample(): Promise<FileChange[]> {
  const files = new NewFiles(loadSettings({}));
  writeSettings(files);
  await writeExample(files);
  return files.changes;
}

export function listTables(url: string): Promise<TableRanking> {
  return withTables(sourceOf(url, loadSettings({})), rankTables);
}

/** Writes nothing until the table has been read and the prompts have been answered. */
export async function initFromTable(
  url: string,
  tableName: string,
  prompter?: Prompter,
): Promise<DraftResult> {
  const settings = loadSettings({});
  const source = sourceOf(url, settings);
  const files = new NewFiles(settings);
  const { draft, hasRows } = await withTables(source, async (tables) => {
    const table = findTableByName(tables, tableName);
    files.freeProfilePath(profileNameOf(table));
    const drafted = await draftTable(table);
    const completed = prompter ? await completeDraft(drafted, prompter) : drafted;
    return { draft: completed, hasRows: await table.hasRows(conditionsOf(completed.findings)) };
  });

  const { table, select, findings } = draft;
  const name = profileNameOf(table);
  const path = files.freeProfilePath(name);
  writeSettings(files);
  const isElsewhere = source.engine === 'sqlite' && settings.directory !== process.cwd();
  const variable = files.addSecret(
    name,
    'DATABASE_URL',
    isElsewhere ? `sqlite:${relativePath(settings.directory, source.path)}` : url,
  );
  files.createYaml(path, 'profile', renderDraft(draft, variable, hasRows));
  return {
    name,
    path: displayPath(path),
    changes: files.changes,
    select,
    unused: table.columns
      .filter((column) => !select.some((selection) => selection.column === column))
      .map((column) => column.name),
    conditions: conditionsOf(findings),
    steps: remainingSteps(draft, hasRows),
    questions: questionsOf(findings).map(describeQuestion),
  };
}

async function draftTable(table: Table): Promise<Draft> {
  if (!(await table.isReadable())) {
    throw new UserError(`This account cannot read the table ${table.fullName}.`, {
      hint: 'Grant it SELECT on the table.',
    });
  }
  const draft = await (APPLICATIONS.find((application) => application.matches(table))?.draft(table) ??
    draftFrom(table));
  if (draft.select.some(({ alias }) => /^(title|summary|content)$/.test(alias))) return draft;
  const names = table.columns.map(({ name }) => name).join(', ');
  const text = `No column of ${table.name} looks like a title, a summary or content. Select one AS title. The columns are: ${names}.`;
  return { ...draft, findings: [...draft.findings, { text }] };
}

function remainingSteps({ channel, guessesLink, select }: Draft, hasRows: boolean): string[] {
  const missing = (['title', 'link', 'description'] as const).filter((key) => channel[key] === undefined);
  return [
    missing.length > 0 && `Fill in the feed's ${missing.join(', ')}.`,
    guessesLink && "Correct item.link to the form of an item's URL on your site.",
    !select.some(({ alias }) => alias === 'date') &&
      'No date column was found. Select one AS date, and order by it.',
    !hasRows && 'The query returns no rows now. Check its WHERE clause.',
  ].filter((step) => step !== false);
}

function profileNameOf({ name }: Table): string {
  return /^\w[\w-]*$/.test(name) ? name : slugOf(name).replace(/^-/, '');
}

function sourceOf(url: string, { environment, directory }: Settings): BuiltInSource {
  const origins = new Origins({ location: { file: '--database' }, directory: process.cwd() }, directory);
  // Only a mapping can name a dialect.
  return resolveSource(url, { origins, directory, environment, diagnostics: [] }) as BuiltInSource;
}

async function withTables<T>(source: BuiltInSource, use: (tables: Table[]) => Promise<T>): Promise<T> {
  const databases = new Databases();
  try {
    const db = await databases.kysely({ source, timeout: TIMEOUT, timezone: 'UTC' });
    const catalog = await databases.catalog(source);
    const schema: Schema = { db, engine: source.engine, functions: catalog.functions, tables: [] };
    schema.tables = (await catalog.readTables(db)).map((info) => new Table(schema, info));
    if (schema.tables.length > 0) return await use(schema.tables);
    throw new UserError('This database has no tables that the account can see.', {
      hint: 'Check the database name in the URL.',
    });
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    // The query is ours, so the usual hint to fix it does not apply.
    throw withDetails(error, {
      hint: 'init could not analyze the table. Check the account’s privileges, or write the profile by hand.',
    });
  } finally {
    await databases.close();
  }
}

function findTableByName(tables: readonly Table[], typed: string): Table {
  const wanted = typed.replace(/^public\./, '');
  const matching = tables.filter(({ name, fullName }) =>
    [name, fullName].some((form) => form.toLowerCase() === wanted.toLowerCase()),
  );
  const table =
    tables.find(({ fullName }) => fullName === wanted) ?? (matching.length === 1 ? matching[0] : undefined);
  if (table) return table;
  const names = (matching.length > 1 ? matching : tables).map(({ fullName }) => fullName);
  throw new UserError(
    `There is ${matching.length > 1 ? 'more than one' : 'no'} table named ${quote(typed)}.`,
    {
      hint: suggest(typed, names, 'The tables are'),
    },
  );
}
