import type { Column } from '../../../database/catalog.ts';
import { labelOf } from '../guess-columns.ts';
import { isPrivateTable } from '../rank-tables.ts';
import {
  childrenOf,
  isPersonTable,
  joinCondition,
  junctionsOf,
  nounOf,
  parentsOf,
  type Relation,
} from '../schema/relations.ts';
import type { Table } from '../schema/table.ts';
import { anyWord } from '../schema/words.ts';
import { judgeByName, judgeByValues, judgeState } from './by-column.ts';
import { judgeDate } from './by-date.ts';
import { askAboutUnreadable, judgeRestrictions } from './by-restrictions.ts';
import { conditionsOf, isFilter, questionsOf, wrapFinding, type Filter, type Finding } from './finding.ts';
import { judgeRowSecurity } from './row-security.ts';
import { ACCESS_STATE, LIFECYCLE_STATE } from './vocabulary.ts';

/** How many foreign keys are followed in a row, as from a reply to its topic to its category. */
const MAX_DEPTH = 2;

/** References that say nothing about who may read the row. */
const INCIDENTAL = anyWord(
  'last latest by image avatar cover thumbnail file media asset revision version locale language reply reblog',
);
const SETTINGS_TABLE = /(meta|settings|options|config|extras?|details)$/;

/** Finds everything that may mark a row of `table` as unpublished. `itemDate` is the column that dates its items. */
export async function analyzeVisibility(table: Table, itemDate: Column | undefined): Promise<Finding[]> {
  const findings = await analyze(table, itemDate, []);
  if (isPrivateTable(table)) {
    findings.push({
      text: `The name of the table ${table.name} suggests that its rows are not public. Are they?`,
    });
  }
  return findings;
}

/** Judges only the table's own flags, states and dates. */
export async function judgeColumns(
  table: Table,
  itemDate?: Column,
  skipped: readonly Column[] = [],
): Promise<Map<Column, Finding>> {
  const findings = new Map<Column, Finding>();
  for (const column of table.columns.filter((other) => !skipped.includes(other))) {
    const finding = (await judgeDate(table, column, itemDate)) ?? (await judgeByName(table, column));
    if (finding) findings.set(column, finding);
  }
  return findings;
}

/** `path` holds the tables whose foreign keys led here. */
async function analyze(
  table: Table,
  itemDate: Column | undefined,
  path: readonly Table[],
): Promise<Finding[]> {
  const parents = await parentsOf(table);
  const states = await judgeStateTables(parents);
  const judged = new Map([...(await judgeColumns(table, itemDate, [...states.keys()])), ...states]);
  // A related table's unknown state matters only if its rows differ in it.
  const matters = ([column, finding]: [Column, Finding]): boolean =>
    path.length === 0 ||
    isFilter(finding) ||
    ACCESS_STATE.test(table.baseName(column)) ||
    (finding.choice?.values.length ?? 0) > 1;
  const findings = [...judged].filter(matters).map(([, finding]) => finding);

  const policy = await judgeRowSecurity(table);
  if (policy && path.length === 0) findings.unshift(policy);
  for (const relation of parents) {
    const isFollowed =
      path.length < MAX_DEPTH && ![...path, table].includes(relation.to) && !judged.has(relation.column);
    if (isFollowed && !INCIDENTAL.test(nounOf(relation.column))) {
      findings.push(...(await judgeParent(relation, path)));
    }
  }
  if (path.length === 0) findings.push(...(await judgeAttachedRows(table)));
  findings.push(...(await judgeRestrictions(table, conditionsOf(findings))));
  for (const column of table.columns.filter((other) => !judged.has(other))) {
    const finding = await judgeByValues(table, column, conditionsOf(findings), path.length > 0);
    if (finding) findings.push(finding);
  }
  return findings;
}

async function judgeParent(relation: Relation, path: readonly Table[]): Promise<Finding[]> {
  const { from, to } = relation;
  const isPerson = isPersonTable(to);
  if (!(await to.isReadable())) return isPerson ? [] : [askAboutUnreadable(to)];
  // An author who has left keeps their posts, but a private account's posts are private.
  const findings = isPerson ? await accessFilters(to) : await analyze(to, undefined, [...path, from]);
  const conditions = conditionsOf(findings);
  const merged: Finding[] =
    conditions.length > 0 ? [{ condition: conditions.join(' and '), isAccess: true }] : [];
  return [...merged, ...questionsOf(findings)].map((finding) =>
    wrapFinding(finding, (condition) => refersTo(relation, condition)),
  );
}

/** `status_id` leads to a table that names the states. */
async function judgeStateTables(parents: readonly Relation[]): Promise<Map<Column, Finding>> {
  const findings = new Map<Column, Finding>();
  for (const { from, column, to, key } of parents) {
    const name = from.baseName(column);
    const label = labelOf(to);
    if (!label || !(ACCESS_STATE.test(name) || LIFECYCLE_STATE.test(name)) || !(await to.isReadable())) {
      continue;
    }
    const wrap = (condition: string): string =>
      `${from.quote(column)} in (select ${to.quote(key)} from ${to.sql} where ${condition})`;
    findings.set(column, wrapFinding(await judgeState(to, label, ACCESS_STATE.test(name)), wrap));
  }
  return findings;
}

/** A restricted tag, or a private flag in a table of per-row settings, makes the row private too. */
async function judgeAttachedRows(table: Table): Promise<Filter[]> {
  const filters: Filter[] = [];
  const forbid = (relation: Relation, condition: string): void => {
    filters.push({
      condition: `not exists (select 1 from ${relation.from.sql} where ${joinCondition(relation)} and ${condition})`,
      isAccess: true,
    });
  };
  for (const { inward, outward } of await junctionsOf(table)) {
    // A tag with a visibility is only hidden itself, as Ghost's internal tags are.
    const ownVisibility = outward.to.columns.filter(({ name }) => /visibility|internal/i.test(name));
    const conditions = isPersonTable(outward.to)
      ? []
      : conditionsOf(await accessFilters(outward.to, ownVisibility));
    if (conditions.length > 0) forbid(inward, `not ${refersTo(outward, conditions.join(' and '))}`);
  }
  for (const relation of await childrenOf(table, ({ name }) => SETTINGS_TABLE.test(name.toLowerCase()))) {
    const conditions = (await relation.from.isReadable())
      ? conditionsOf(await accessFilters(relation.from))
      : [];
    if (conditions.length > 0) forbid(relation, `(${conditions.join(' and ')}) is not true`);
  }
  return filters;
}

async function accessFilters(table: Table, skipped?: readonly Column[]): Promise<Filter[]> {
  return [...(await judgeColumns(table, undefined, skipped)).values()]
    .filter(isFilter)
    .filter(({ isAccess }) => isAccess);
}

/** The condition that a row refers to nothing, or to a row that meets `condition`. */
function refersTo({ from, column, to, key }: Relation, condition: string): string {
  const quoted = from.quote(column);
  const isEmpty = column.type === 'number' ? `coalesce(${quoted}, 0) = 0` : from.isBlank(column);
  return `(${isEmpty} or ${quoted} in (select ${to.quote(key)} from ${to.sql} where ${condition}))`;
}
