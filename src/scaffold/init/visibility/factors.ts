import type { Column } from '../../../database/catalog.ts';
import { isPrivateName } from '../../../items/columns/private-names.ts';
import { parseBoolean } from '../../../text/boolean.ts';
import { labelOf } from '../guess-columns.ts';
import {
  AUTHOR_NOUN,
  childrenOf,
  isExtension,
  isIncidental,
  isPersonTable,
  joinCondition,
  junctionsOf,
  lookUp,
  nounOf,
  type Reach,
  type Relation,
  throughPath,
} from '../schema/relations.ts';
import { isText, MAX_STATES, SAMPLE_ROWS, type Table, tally, type Value } from '../schema/table.ts';
import { timeConditions } from '../schema/times.ts';
import { snakeCase } from '../schema/words.ts';
import { flagName } from './filters.ts';
import { conditionFactor, type Factor } from './finding.ts';
import {
  DESCRIPTIVE,
  isWord,
  PRIVATE_VALUE,
  PUBLIC_VALUE,
  SHOWING_FLAG,
  STATE,
  UNCLEAR_FLAG,
} from './vocabulary.ts';

const PERMISSIONS =
  /restrict|private|protect|paywall|allowed|permission|(^|_)acls?(_|$)|access(?!_?(log|token)|or)|grants?|recipient|visibilit|membership|audience|(^|_)(group|role)s?(_id)?$/;
const CODE = /^[\p{L}\p{N}_.:-]+( [\p{L}\p{N}_-]+)?$/u;
/** The keys of a key/value table that are looked at. */
const MAX_KEYS = 30;

/** The few-valued columns of the table or of a related one, and whether each other column is set. */
export async function columnFactors(
  reach: Reach,
  understood: readonly (Column | undefined)[],
): Promise<Factor[]> {
  const { table, path, parents } = reach;
  const rows = await table.evaluate(table.columns.map((column) => table.shortened(column)));
  const factors: Factor[] = [];
  for (const [at, column] of table.columns.entries()) {
    const counts = tally(rows.map((row) => row[at]));
    const values = counts.flatMap(({ value }) => value ?? []);
    const base = flagName(table, column);
    const name = `${table.name}.${column.name}`;
    const hasPrivateValue =
      counts.length <= MAX_STATES && values.some((value) => isWord(PRIVATE_VALUE, value));
    const isAddress =
      base === 'state' && table.columns.some((other) => /^(city|zip|postal)/i.test(other.name));
    const isDescriptive = DESCRIPTIVE.test(base) || isAddress || isPrivateName(column.name);
    const isState = !isDescriptive && (STATE.test(base) || (path.length === 0 && UNCLEAR_FLAG.test(base)));
    const isFollowed = parents.some((relation) => relation.column === column && relation.to !== table);
    if (column === table.key || (isFollowed && !isState)) continue;
    // A section or category can be private by its name alone.
    const isNamedPrivate =
      hasPrivateValue &&
      (path.length > 0 ? column === labelOf(table) && !isPersonTable(table) : /categor|section/.test(base));
    const isKnown =
      understood.includes(column) ||
      isDescriptive ||
      (isIncidental(column) && !isState) ||
      AUTHOR_NOUN.test(nounOf(column));
    const isUnlikely = isKnown && !isNamedPrivate;

    const time =
      !['boolean', 'enum'].includes(column.type) &&
      looksLikeTime(column, values) &&
      (await timeConditions(table, column));
    if (time) {
      const expression = throughPath(
        reach,
        `case when ${time.isUnset} then 'unset' when ${time.isFuture} then 'future' else 'past' end`,
      );
      const conditionFor = (chosen: readonly Value[]): string =>
        table.isIn({ ...column, type: 'text' }, chosen, expression);
      factors.push({ name, expression, conditionFor, isUnlikely: isUnlikely || path.length > 0 });
    } else if (isNamedPrivate || isFewValued(column, values, rows.length, isState, path.length > 0)) {
      const expression = throughPath(reach, table.comparable(column));
      const conditionFor = (chosen: readonly Value[]): string => table.isIn(column, chosen, expression);
      factors.push({ name, expression, conditionFor, isUnlikely, isState: isState && values.length > 0 });
    } else if (
      path.length === 0 &&
      values.some((value) => /^\{\s*"/.test(value)) &&
      !understood.includes(column)
    ) {
      const text = `lower(replace(coalesce(${table.schema.functions.text(table.quote(column))}, ''), ' ', ''))`;
      const marks = ['private', 'draft', 'hidden'].flatMap((word) => [`%${word}":true%`, `%":"${word}"%`]);
      const condition = `(${marks.map((mark) => `${text} like '${mark}'`).join(' or ')})`;
      factors.push(conditionFactor(`JSON in ${name} says private, draft or hidden`, condition));
    } else if (path.length === 0) {
      const isBlank = table.isBlank(column);
      const isProse = !values.every((value) => !value.includes(' '));
      factors.push({
        ...conditionFactor(`${name} is set`, `not ${isBlank}`, isBlank),
        isUnlikely: isUnlikely || isProse,
      });
    }
  }
  return factors;
}

export function looksLikeTime({ type }: Column, values: readonly string[]): boolean {
  const dates = values.filter((value) => value !== '0');
  return (
    type === 'time' ||
    (dates.length > 0 && dates.every((value) => /^(\d{4}-\d\d-\d\d|\d{10}$|\d{13}$)/.test(value)))
  );
}

/** In a small table every column has few values, so they must also look like codes. */
function isFewValued(
  column: Column,
  values: string[],
  rows: number,
  isState: boolean,
  isRelated: boolean,
): boolean {
  if (values.length > MAX_STATES || ['json', 'array'].includes(column.type)) return false;
  if (isState || column.type === 'boolean' || column.type === 'enum') return true;
  if (!values.every((value) => value.length <= 30 && CODE.test(value))) return false;
  if (values.length * 2 <= rows) return true;
  const isNumeric = values.every((value) => /^-?\d+(\.\d+)?$/.test(value));
  return values.length <= 5 && (isNumeric ? values.every((value) => /^-?\d\d?$/.test(value)) : !isRelated);
}

/** What the tables that refer to this one say about its rows. `unseen` are those that matter and cannot be sampled. */
export async function attachedFactors(table: Table): Promise<{ factors: Factor[]; unseen: Table[] }> {
  const factors: Factor[] = [];
  const unseen: Table[] = [];
  const junctions = await junctionsOf(table);
  for (const relation of await childrenOf(table, () => true)) {
    const { from } = relation;
    if (from.columns.length > 12 && !isExtension(relation)) continue;
    const isPermission = [from, ...from.columns].some(({ name }) => PERMISSIONS.test(snakeCase(name)));
    const [key, value] = [/(key|name|property)$/, /val(ue)?$/].map((pattern) =>
      from.columns.find((column) => isText(column) && pattern.test(from.baseName(column))),
    );
    // Without an index, each sampled row would read the whole table.
    const isUsable =
      (await from.isReadable()) &&
      (relation.column.isIndexed || (await from.evaluate(['1'])).length < SAMPLE_ROWS);
    const outward = junctions.find(({ inward }) => inward.from === from)?.outward;
    if (!isUsable) {
      if (isPermission || (key && value)) unseen.push(from);
    } else if (key && value) factors.push(...(await keyValueFactors(relation, key, value)));
    else {
      const exists = conditionFactor(`${from.name} refers to it`, existsIn(relation));
      factors.push({ ...exists, referrer: from, isUnlikely: !isPermission || isExtension(relation) });
      if (outward && !isPersonTable(outward.to)) factors.push(...(await flagFactors(relation, outward)));
      else if (isExtension(relation) || /meta|settings|options/.test(from.name)) {
        factors.push(...(await flagFactors(relation)));
      }
    }
  }
  return { factors, unseen };
}

/** In a tree of pages, a row that refers to one page applies to the pages below it too. */
function existsIn(relation: Relation): string {
  const { from, column, to, key, scope } = relation;
  const path = !isExtension(relation) && to.column('depth') && to.column('path');
  if (!path) return `exists (select 1 from ${from.sql} where ${joinCondition(relation)})`;
  const prefix = to.schema.functions.concat(`ancestor.${to.quote(path)}`, "'%'");
  const join = [`ancestor.${to.quote(key)} = ${from.qualify(column)}`, ...scope].join(' and ');
  return `exists (select 1 from ${from.sql} join ${to.sql} ancestor on ${join} where ${to.qualify(path)} like ${prefix})`;
}

async function keyValueFactors(relation: Relation, key: Column, value: Column): Promise<Factor[]> {
  const { from, scope } = relation;
  const rows = await from.evaluate([from.shortened(key), from.shortened(value)], scope);
  const keys = tally(rows.map(([name]) => name)).slice(0, MAX_KEYS);
  return keys.flatMap(({ value: name }): Factor | [] => {
    if (name === undefined) return [];
    const ofKey = { ...relation, scope: [...scope, from.isIn(key, [name])] };
    const values = tally(rows.flatMap((row) => (row[0] === name ? (row[1] ?? []) : [])));
    const label = `${name} in ${from.name}`;
    // The values of a password are not shown.
    if (
      isPrivateName(name) ||
      values.length > MAX_STATES ||
      !values.every((each) => CODE.test(each.value ?? ''))
    ) {
      const exists = `exists (select 1 from ${from.sql} where ${joinCondition(ofKey)})`;
      return { ...conditionFactor(`${label} is set`, exists), isUnlikely: DESCRIPTIVE.test(snakeCase(name)) };
    }
    const expression = lookUp(ofKey, from, from.quote(value));
    const conditionFor = (chosen: readonly Value[]): string =>
      from.isIn({ ...value, type: 'text' }, chosen, expression);
    return { name: label, expression, conditionFor, isUnlikely: DESCRIPTIVE.test(snakeCase(name)) };
  });
}

/** Whether a row has a tag, or a row of settings, with each value of its flags and states. */
async function flagFactors(relation: Relation, outward?: Relation): Promise<Factor[]> {
  const table = outward?.to ?? relation.from;
  const factors: Factor[] = [];
  for (const column of table.columns) {
    const name = flagName(table, column);
    const isFlag = column.type === 'boolean' || [STATE, UNCLEAR_FLAG].some((pattern) => pattern.test(name));
    const counts =
      isFlag && column.type !== 'time' && !DESCRIPTIVE.test(name) ? await table.countValues(column) : [];
    for (const { value } of counts.length <= MAX_STATES ? counts : []) {
      const has = table.isIn(column, [value]);
      const condition = outward
        ? `exists (select 1 from ${table.sql} where ${joinCondition(outward)} and ${has})`
        : has;
      const exists = `exists (select 1 from ${relation.from.sql} where ${joinCondition(relation)} and ${condition})`;
      const isPublic = isWord(PUBLIC_VALUE, value) || parseBoolean(value ?? '0') === SHOWING_FLAG.test(name);
      if (!isPublic) {
        factors.push(
          conditionFactor(`it has a row with ${table.name}.${column.name} = ${value ?? 'null'}`, exists),
        );
      }
    }
  }
  return factors;
}
