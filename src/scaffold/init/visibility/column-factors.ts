import type { Column } from '../../../database/catalog.ts';
import { isPrivateName } from '../../../items/columns/private-names.ts';
import { labelOf } from '../guess-columns.ts';
import {
  AUTHOR_NOUN,
  isIncidental,
  isPersonTable,
  nounOf,
  type Reach,
  throughPath,
} from '../schema/relations.ts';
import { MAX_STATES, type Table, tally, type Value, type ValueCount } from '../schema/table.ts';
import { timeConditions } from '../schema/times.ts';
import { snakeCase } from '../schema/words.ts';
import { flagName } from './filters.ts';
import { conditionFactor, type Factor } from './finding.ts';
import {
  CODE,
  DESCRIPTIVE,
  isWord,
  PERMISSIONS,
  PRIVATE_VALUE,
  STATE,
  TEXTUAL,
  UNCLEAR_FLAG,
} from './vocabulary.ts';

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
    const isFlag =
      column.type === 'boolean' || (values.length > 0 && values.every((value) => /^[01]$/.test(value)));
    const isTextual = (TEXTUAL.test(base) || isPrivateName(column.name)) && !isFlag && !STATE.test(base);
    const isDescriptive = DESCRIPTIVE.test(base) || isTextual || isAddress;
    const isState = !isDescriptive && (STATE.test(base) || (path.length === 0 && UNCLEAR_FLAG.test(base)));
    const parent = parents.find((relation) => relation.column === column && relation.to !== table)?.to;
    if (column === table.key) continue;
    if (parent && !isState) {
      if (path.length === 0 && values.length <= MAX_STATES) {
        factors.push(referenceFactor(table, column, parent, counts));
      }
      continue;
    }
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

/** Which forum or role a row refers to. A section that is added later is probably public, and a role is not. */
function referenceFactor(table: Table, column: Column, parent: Table, counts: readonly ValueCount[]): Factor {
  const isRole = [column, parent].some(({ name }) => PERMISSIONS.test(snakeCase(name)));
  const conditionFor = (chosen: readonly Value[]): string => {
    const others = counts.map(({ value }) => value).filter((value) => !chosen.includes(value));
    if (isRole || others.includes(undefined)) return table.isIn(column, chosen);
    return column.isNullable
      ? `(${table.quote(column)} is null or not ${table.isIn(column, others)})`
      : `not ${table.isIn(column, others)}`;
  };
  return {
    name: `${table.name}.${column.name}`,
    expression: table.comparable(column),
    conditionFor,
    isUnlikely: !isRole,
  };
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
