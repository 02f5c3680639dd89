import type { Column } from '../../../database/catalog.ts';
import { foldName } from '../../../text/names.ts';
import { isText, type Table } from './table.ts';
import { isFormOf, oneOf, snakeCase } from './words.ts';

/** `from.column` refers to `to.key`. */
export interface Relation {
  from: Table;
  column: Column;
  to: Table;
  key: Column;
  /** For a polymorphic reference, the condition on `from` that selects the rows that refer to `to`. */
  scope: string[];
}

/** A many-to-many relation: `inward` refers to the table, and `outward` to the other one. */
export interface Junction {
  inward: Relation;
  outward: Relation;
}

export const AUTHOR_NOUN = oneOf(
  'author user owner poster creator created_by user_created writer account member u',
);
const PERSON_TABLE =
  /(users?|authors?|accounts?|members?|people|persons?|profiles?|customers?|admins?|staff|writers?)$/;
const ABBREVIATIONS = new Map(Object.entries({ cat: 'category', repo: 'repository', org: 'organization' }));

export function isPersonTable({ name }: Table): boolean {
  return PERSON_TABLE.test(foldName(name));
}

/** What a reference column is named after: `author` for `authorId`. */
export function nounOf(column: Column): string {
  return snakeCase(column.name).replace(/_?(ptr_)?id$/, '');
}

/** The tables that `table` refers to, by declared foreign keys or by column names. */
export async function parentsOf(table: Table): Promise<Relation[]> {
  const relations: Relation[] = [];
  for (const column of table.columns) {
    const { references } = column;
    const to = references
      ? table.schema.tables.find(({ fullName }) => fullName.toLowerCase() === references.table.toLowerCase())
      : guessTarget(table, column);
    const key = references?.column === undefined ? to?.key : to?.column(references.column);
    if (!to || !key || key === column) continue;
    const relation = { from: table, column, to, key, scope: [] };
    if (references || (await isPlausible(relation))) relations.push(relation);
  }
  return relations;
}

/** The references to `table` from those tables that pass `filter`. */
export async function childrenOf(table: Table, filter: (child: Table) => boolean): Promise<Relation[]> {
  const relations: Relation[] = [];
  for (const child of table.schema.tables.filter((other) => other !== table && filter(other))) {
    const direct = (await parentsOf(child)).filter(({ to }) => to === table);
    relations.push(...(direct.length > 0 ? direct : await indirectReferences(child, table)));
  }
  return relations;
}

export async function junctionsOf(table: Table): Promise<Junction[]> {
  const isNarrow = ({ columns }: Table): boolean => columns.length <= 9 && columns.filter(isText).length <= 4;
  const junctions: Junction[] = [];
  for (const inward of await childrenOf(table, isNarrow)) {
    const childName = foldName(inward.from.name);
    for (const outward of await parentsOf(inward.from)) {
      // `post_tags` and `posts_authors` are named after the other side. `likes` and `comments` are not.
      const nouns = [nounOf(outward.column), snakeCase(outward.to.name).split('_').at(-1) ?? ''];
      const isNamed = nouns.some(
        (noun) => noun.length > 2 && childName.includes(noun.replace(/(ies|y|s)$/, '')),
      );
      if (outward.to === table || !isNamed) continue;
      if ((await inward.from.isReadable()) && (await outward.to.isReadable())) {
        junctions.push({ inward, outward });
      }
    }
  }
  return junctions;
}

/** The condition that joins a row of `from` to the current row of `to`, in a subquery on `from`. */
export function joinCondition({ from, column, to, key, scope }: Relation): string {
  return [`${from.qualify(column)} = ${to.qualify(key)}`, ...scope].join(' and ');
}

function guessTarget(table: Table, column: Column): Table | undefined {
  if (column.type === 'time' || column.type === 'boolean') return undefined;
  const noun = nounOf(column);
  const base = table.baseName(column).replace(/_?id$/, '');
  const nouns = [noun, base, ABBREVIATIONS.get(base), AUTHOR_NOUN.test(base) ? 'user' : undefined];
  for (const candidate of nouns) {
    const target = candidate && findTable(table, candidate);
    if (target) return target;
  }
  return undefined;
}

/** Prefers the exact name, and then a table with the same prefix, as `jos_categories` has for `jos_content`. */
function findTable(near: Table, noun: string): Table | undefined {
  const prefixOf = ({ fullName }: Table): string | undefined => snakeCase(fullName).split('_')[0];
  const tailOf = ({ name }: Table): string => snakeCase(name).replace(/^[^_]+_/, '');
  const { tables } = near.schema;
  const exact = tables.filter(({ name }) => isFormOf(name, noun));
  const prefixed = tables.filter(
    (table) => isFormOf(tailOf(table), noun) && prefixOf(table) === prefixOf(near),
  );
  const isSameSchema = ({ name, fullName }: Table): boolean =>
    fullName.slice(0, -name.length) === near.fullName.slice(0, -near.name.length);
  return [...exact, ...prefixed].find(isSameSchema);
}

/** A column named just `category` may hold a name instead of a key, so its values decide. */
async function isPlausible({ from, column, to, key }: Relation): Promise<boolean> {
  if (!isComparable(column, key)) return false;
  if (/id$/i.test(column.name)) return true;
  if (!(await from.isReadable()) || !(await to.isReadable())) return false;
  const text = (expression: string): string => from.schema.functions.text(expression);
  return from.hasRows([`${text(from.quote(column))} in (select ${text(to.quote(key))} from ${to.sql})`]);
}

function isComparable(a: Column, b: Column): boolean {
  return a.type === b.type || a.type === 'any' || b.type === 'any';
}

/** A polymorphic pair such as `record_type` and `record_id`, or a column named like a key such as `nid`. */
async function indirectReferences(from: Table, to: Table): Promise<Relation[]> {
  const { key } = to;
  if (!key) return [];
  const namesake = /^(id|uu?id|guid)$/i.test(key.name) ? undefined : from.column(key.name);
  if (namesake && isComparable(namesake, key)) return [{ from, column: namesake, to, key, scope: [] }];
  for (const column of from.columns) {
    const type = from.column(`${nounOf(column)}_type`);
    if (!type || !isText(type) || !isComparable(column, key) || !(await from.isReadable())) continue;
    // Rails writes `Blog::Post` for blog_posts, and Laravel `App\Models\Post` for posts.
    const models = (await from.countValues(type)).flatMap(({ value }) =>
      value && isFormOf(to.name, value.replace(/^.*\\|::/g, '')) ? value : [],
    );
    if (models.length > 0) return [{ from, column, to, key, scope: [from.isIn(type, models)] }];
  }
  return [];
}
