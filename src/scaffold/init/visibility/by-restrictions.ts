import { count } from '../../../text/numbers.ts';
import { childrenOf, joinCondition, type Relation } from '../schema/relations.ts';
import { type Table, whereClause } from '../schema/table.ts';
import { snakeCase } from '../schema/words.ts';
import type { Finding, Question } from './finding.ts';

/** A row here makes the row that it refers to private. */
const RESTRICTION_TABLE = /restrict|private|protect|paywall|allowed/;
/** A row here may either grant or deny access. */
const PERMISSION_TABLE =
  /permission|(^|_)acls?(_|$)|access(?!_?(log|token)|or)|grants?|recipient|visibilit|membership|audience|_(group|role)s?$/;

/** Judges the tables that refer to `table` and are named after access control. */
export async function judgeRestrictions(table: Table, conditions: readonly string[]): Promise<Finding[]> {
  const isRelevant = ({ name }: Table): boolean =>
    [RESTRICTION_TABLE, PERMISSION_TABLE].some((pattern) => pattern.test(snakeCase(name)));
  const findings: Finding[] = [];
  for (const relation of await childrenOf(table, isRelevant)) {
    const { from, column } = relation;
    const exists = `exists (select 1 from ${from.sql} where ${joinCondition(relation)})`;
    if (!(await from.isReadable())) findings.push(askAboutUnreadable(from));
    else if (RESTRICTION_TABLE.test(snakeCase(from.name))) {
      findings.push(...(await restrict(relation, exists)));
    } else {
      const [[rows] = []] = await table.select(
        `select count(*) from ${table.sql}${whereClause([...conditions, exists])}`,
      );
      if (rows === '0') continue;
      findings.push({
        text: `${from.name}.${column.name} refers to ${count(Number(rows), 'row')} of ${table.name}. Does it limit who may read them?`,
        suggestion: `not ${exists}`,
      });
    }
  }
  return findings;
}

export function askAboutUnreadable({ name }: Table): Question {
  return {
    text: `The related table ${name} may limit who can read a row, and this account cannot read it. Does it?`,
  };
}

/** In a tree of pages, a restriction also covers the pages below. */
async function restrict(relation: Relation, exists: string): Promise<Finding[]> {
  const { from, column, to, key, scope } = relation;
  const path = to.column('depth') && to.column('path');
  if (path) {
    const prefix = to.schema.functions.concat(`ancestor.${to.quote(path)}`, "'%'");
    const join = `join ${to.sql} ancestor on ${[`ancestor.${to.quote(key)} = ${from.qualify(column)}`, ...scope].join(' and ')}`;
    return [
      {
        condition: `not exists (select 1 from ${from.sql} ${join} where ${to.qualify(path)} like ${prefix})`,
        isAccess: true,
      },
    ];
  }
  const findings: Finding[] = [{ condition: `not ${exists}`, isAccess: true }];
  const parent = to.column('parent_id');
  const hasRestrictedParent =
    parent && `${to.quote(parent)} in (select ${from.quote(column)} from ${from.sql}${whereClause(scope)})`;
  if (parent && hasRestrictedParent && (await to.hasRows([hasRestrictedParent]))) {
    findings.push({
      text: `Some rows of ${to.name} have a parent that ${from.name} restricts. Do they inherit the restriction?`,
      suggestion: to.isBlank(parent),
    });
  }
  return findings;
}
