// Signs that are too weak to filter on. Each is a question, and only if the rows that are still in the feed differ in it.
import type { Column } from '../../../database/catalog.ts';
import { joinCondition, type Relation } from '../schema/relations.ts';
import { isText, type Table } from '../schema/table.ts';
import { oneOf } from '../schema/words.ts';
import { askAboutValues, conditionsOf, type Finding, isFilter, type Question } from './finding.ts';

const HINTING_NAME =
  oneOf(`(is_)?del(_fla?g)? (deleted|removed|hidden|banned|rejected|destroyed)_(by|reason)(_id)? allowed_\\w+
  is_(draft|private|hidden|deleted)_\\w+ (is_)?(free|exclusive|test|anon(ymous)?) published_(version|revision)(_id)? (subscriber|member)s?_content`);
const PRIVATE_WORDS = ['private', 'draft', 'hidden', 'restricted'];

export async function judgeByHints(
  table: Table,
  column: Column,
  conditions: readonly string[],
): Promise<Question | undefined> {
  const name = table.baseName(column);
  if (HINTING_NAME.test(name)) {
    const values = await table.countValues(column, conditions);
    return values.length > 1 ? askAboutValues(table, column, values) : undefined;
  }
  const mayBeJson =
    column.type === 'json' ||
    (isText(column) && /meta|settings|options|data|props|properties|attr|extra/.test(name));
  if (!mayBeJson) return undefined;
  const text = `lower(replace(coalesce(${table.schema.functions.text(table.quote(column))}, ''), ' ', ''))`;
  const patterns = PRIVATE_WORDS.flatMap((word) => [`%${word}":true%`, `%":"${word}"%`]);
  const isMarked = patterns.map((pattern) => `${text} like '${pattern}'`);
  return askIfAny(
    table,
    conditions,
    `(${isMarked.join(' or ')})`,
    `JSON in ${column.name} that says private, draft, hidden or restricted`,
  );
}

/** `relation` leads from a table of per-row settings that has a key and a value. */
export async function judgeKeyValues(
  relation: Relation,
  conditions: readonly string[],
): Promise<Question | undefined> {
  const { from, to } = relation;
  const [key, value] = [/^(meta_)?(key|name)$/, /^(meta_)?value$/].map((pattern) => {
    const column = from.columns.find((other) => pattern.test(from.baseName(other)) && isText(other));
    return column && `lower(${from.qualify(column)})`;
  });
  if (key === undefined || value === undefined) return undefined;
  const words = PRIVATE_WORDS.map((word) => `'${word}'`).join(', ');
  const isMarked = `(${value} in (${words}) or (replace(${key}, 'is_', '') in (${words}) and ${value} in ('1', 'true', 'yes')))`;
  const exists = `exists (select 1 from ${from.sql} where ${joinCondition(relation)} and ${isMarked})`;
  return askIfAny(
    to,
    conditions,
    exists,
    `a setting in ${from.name} that says private, draft, hidden or restricted`,
  );
}

/** A reply or a subcategory may inherit its parent's restriction. */
export async function judgeInheritance(
  table: Table,
  findings: readonly Finding[],
): Promise<Question | undefined> {
  const [parent, key] = [table.column('parent_id'), table.key];
  const isOpen = conditionsOf(findings.filter((finding) => isFilter(finding) && finding.isAccess)).join(
    ' and ',
  );
  if (!parent || parent.type !== key?.type || isOpen === '') return undefined;
  const restricted = `select ${table.quote(key)} from ${table.sql} where (${isOpen}) is not true`;
  const hasRestrictedParent = `(${table.quote(parent)} is not null and ${table.quote(parent)} in (${restricted}))`;
  return askIfAny(table, conditionsOf(findings), hasRestrictedParent, 'a parent that is not public');
}

async function askIfAny(
  table: Table,
  conditions: readonly string[],
  isMarked: string,
  description: string,
): Promise<Question | undefined> {
  if (!(await table.hasRows([...conditions, isMarked]))) return undefined;
  return {
    text: `Some rows of ${table.name} have ${description}. Are they private?`,
    suggestion: `not ${isMarked}`,
  };
}
