import type { Column } from '../../../database/catalog.ts';
import { labelOf } from '../guess-columns.ts';
import {
  AUTHOR_NOUN,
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
import { judgeByHints, judgeInheritance, judgeKeyValues } from './by-hints.ts';
import { askAboutUnreadable, judgeRestrictions } from './by-restrictions.ts';
import { conditionsOf, type Finding, isFilter, questionsOf, wrapFinding } from './finding.ts';
import { judgeRowSecurity } from './row-security.ts';
import { ACCESS_STATE, isPrivateTable, LIFECYCLE_STATE } from './vocabulary.ts';

/** How many foreign keys are followed in a row, as from a reply to its topic to its category. */
const MAX_DEPTH = 2;

/** References that say nothing about who may read the row. */
const INCIDENTAL = anyWord(
  'last latest by image avatar cover thumbnail file media asset revision version locale language reply reblog',
);
/** Followed even if another word of the name is incidental, as in `media_channel`. */
const CONTAINER = /(channel|category|folder|collection|album|group|forum|project|space)$/;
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
  if (policy && !path.some(({ rowSecurity }) => rowSecurity)) findings.unshift(policy);
  for (const relation of parents) {
    const isFollowed =
      path.length < MAX_DEPTH && ![...path, table].includes(relation.to) && !judged.has(relation.column);
    const noun = nounOf(relation.column);
    if (isFollowed && (!INCIDENTAL.test(noun) || AUTHOR_NOUN.test(noun) || CONTAINER.test(noun))) {
      findings.push(...(await judgeParent(relation, path)));
    }
  }
  const inherited = await judgeInheritance(table, findings);
  if (inherited) findings.push(inherited);
  if (path.length === 0) findings.push(...(await judgeAttachedRows(table, conditionsOf(findings))));
  findings.push(...(await judgeRestrictions(table, conditionsOf(findings))));
  for (const column of table.columns.filter((other) => !judged.has(other))) {
    const conditions = conditionsOf(findings);
    const finding =
      (await judgeByValues(table, column, conditions, path.length > 0)) ??
      (path.length === 0 ? await judgeByHints(table, column, conditions) : undefined);
    if (finding) findings.push(finding);
  }
  return findings;
}

async function judgeParent(relation: Relation, path: readonly Table[]): Promise<Finding[]> {
  const { from, to } = relation;
  const isPerson = isPersonTable(to);
  if (!(await to.isReadable())) return isPerson ? [] : [askAboutUnreadable(to)];
  // An author who has left keeps their posts, but a private account's posts are private.
  const findings = isPerson ? await accessFindings(to) : await analyze(to, undefined, [...path, from]);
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
async function judgeAttachedRows(table: Table, conditions: readonly string[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  const forbid = (relation: Relation, condition: string): string =>
    `not exists (select 1 from ${relation.from.sql} where ${joinCondition(relation)} and ${condition})`;
  for (const { inward, outward } of await junctionsOf(table)) {
    if (isPersonTable(outward.to)) continue;
    for (const finding of await accessFindings(outward.to, await internalMarks(outward.to))) {
      findings.push(
        wrapFinding(finding, (condition) => forbid(inward, `not ${refersTo(outward, condition)}`)),
      );
    }
  }
  for (const relation of await childrenOf(table, ({ name }) => SETTINGS_TABLE.test(name.toLowerCase()))) {
    if (!(await relation.from.isReadable())) continue;
    for (const finding of await accessFindings(relation.from)) {
      findings.push(wrapFinding(finding, (condition) => forbid(relation, `(${condition}) is not true`)));
    }
    const question = await judgeKeyValues(relation, conditions);
    if (question) findings.push(question);
  }
  return findings;
}

/** The columns that only mark a tag as internal, as in Ghost. Such a tag is hidden, but its posts are not. */
async function internalMarks(tags: Table): Promise<Column[]> {
  const marks = tags.columns.filter(({ name }) => /internal/i.test(name));
  for (const column of tags.columns.filter(({ name }) => /visibility/i.test(name))) {
    const values = await tags.countValues(column);
    if (values.every(({ value = 'public' }) => /^(public|internal)$/i.test(value))) marks.push(column);
  }
  return marks;
}

/** What a table says about who may read its rows. A person's access level is about what they may read. */
async function accessFindings(table: Table, skipped?: readonly Column[]): Promise<Finding[]> {
  const asks = isPersonTable(table) ? /visibility|privacy/ : ACCESS_STATE;
  return [...(await judgeColumns(table, undefined, skipped))]
    .filter(([column, finding]) =>
      isFilter(finding)
        ? finding.isAccess
        : asks.test(table.baseName(column)) && (finding.choice?.values.length ?? 0) > 1,
    )
    .map(([, finding]) => finding);
}

/** The condition that a row refers to nothing, or to a row that meets `condition`. */
function refersTo({ from, column, to, key }: Relation, condition: string): string {
  const quoted = from.quote(column);
  const isEmpty = column.type === 'number' ? `coalesce(${quoted}, 0) = 0` : from.isBlank(column);
  return `(${isEmpty} or ${quoted} in (select ${to.quote(key)} from ${to.sql} where ${condition}))`;
}
