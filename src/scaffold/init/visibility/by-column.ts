import type { Column } from '../../../database/catalog.ts';
import { isPrivateName } from '../../../items/columns/private-names.ts';
import { parseBoolean } from '../../../text/boolean.ts';
import { isPersonTable } from '../schema/relations.ts';
import { isText, MAX_STATES, type Table } from '../schema/table.ts';
import { oneOf, snakeCase } from '../schema/words.ts';
import { askAboutValues, type Filter, type Finding } from './finding.ts';
import {
  ACCESS_FLAG,
  ACCESS_STATE,
  FEATURE,
  FREE_TEXT,
  HIDING_FLAG,
  LIFECYCLE_STATE,
  ORDINARY_VALUE,
  PRIVATE_VALUE,
  PUBLIC_FLAG,
  PUBLIC_VALUE,
  SHOWING_FLAG,
  UNCLEAR_FLAG,
} from './vocabulary.ts';

const PASSWORD = /^((view|access|read|protect(ion)?)_)?(pass(word|code|phrase)|pwd)(_(hash|digest))?$/;
/** A row with one of these is a draft copy, or is addressed to one person. */
const PRIVATE_REFERENCE = oneOf('draft_id (draft|revision)_of(_id)? (recipient|receiver|to_user)_id');
const KIND = /^(type|kind)$/;

/** Judges a column whose name says that it decides whether a row is public. */
export async function judgeByName(table: Table, column: Column): Promise<Finding | undefined> {
  const name = table.baseName(column);
  if (FEATURE.test(name) || column.type === 'time') return undefined;
  if (PASSWORD.test(name)) return judgePassword(table, column);
  const isDraftCopy = PRIVATE_REFERENCE.test(name) || (name === 'revision_id' && table.column('draft_id'));
  if (isDraftCopy && column.isNullable) return { condition: table.isBlank(column), isAccess: true };
  if (ACCESS_STATE.test(name) || LIFECYCLE_STATE.test(name)) {
    const isAddress =
      name === 'state' && table.columns.some((other) => /^(city|zip|postal)/i.test(other.name));
    return isAddress ? undefined : judgeState(table, column, ACCESS_STATE.test(name));
  }
  return FREE_TEXT.test(name) && column.type !== 'boolean' ? undefined : judgeFlag(table, column);
}

/** Judges a column with few distinct values by those values, among the rows that are still in the feed. */
export async function judgeByValues(
  table: Table,
  column: Column,
  conditions: readonly string[],
  isLookup: boolean,
): Promise<Finding | undefined> {
  const name = table.baseName(column);
  const isLabel = isLookup && name === 'name';
  const isCode = KIND.test(name) && column.type === 'number' && !isLookup;
  const isWords = (isText(column) || column.type === 'enum') && !FREE_TEXT.test(name) && !FEATURE.test(name);
  if (!(isLabel || isCode || isWords) || isPrivateName(name)) return undefined;
  if ((await table.sample(column, conditions)).length > MAX_STATES) return undefined;

  const values = await table.countValues(column, conditions);
  if (isCode) return values.length > 1 ? askAboutValues(table, column, values) : undefined;
  const others = values.map(({ value }) => value).filter((value) => !matches(PRIVATE_VALUE, value));
  if (KIND.test(name) && others.includes('post') && others.includes('page')) {
    return { condition: table.isIn(column, ['post']), isAccess: false };
  }
  if (others.length === values.length) return undefined;
  const isClear =
    !isLabel &&
    others.length > 0 &&
    others.every((value) => matches(PUBLIC_VALUE, value) || matches(ORDINARY_VALUE, value));
  return isClear
    ? { condition: table.isIn(column, others), isAccess: true }
    : askAboutValues(table, column, values, others[0]);
}

export async function judgeState(table: Table, column: Column, isAccess: boolean): Promise<Finding> {
  const counts = await table.countValues(column);
  const values = counts.map(({ value }) => value);
  const filter = (allowed: typeof values): Filter => ({ condition: table.isIn(column, allowed), isAccess });

  const certain = values.filter((value) => matches(PUBLIC_VALUE, value));
  if (certain.length > 0) return filter(certain);
  const others = values.filter((value) => !matches(PRIVATE_VALUE, value));
  // With nothing published yet, an empty feed is the right one.
  if (others.length === 0 && (values.length > 0 || column.type === 'text' || column.type === 'enum')) {
    return filter([isAccess ? 'public' : 'published']);
  }
  const isUnused = values.length === 1 && values[0] === undefined;
  if (isUnused || (others.length === 1 && matches(ORDINARY_VALUE, others[0]))) return filter(others);
  const numbers = values.filter((value) => /^\d+$/.test(value ?? '')).sort((a, b) => Number(a) - Number(b));
  return askAboutValues(
    table,
    column,
    counts,
    (!isAccess && numbers.includes('1') ? '1' : numbers[0]) ?? others[0],
  );
}

async function judgeFlag(table: Table, column: Column): Promise<Finding | undefined> {
  const name = table.baseName(column).replace(/^(is|was)_|_(flag|yn)$/g, '');
  const shows = PUBLIC_FLAG.test(name) || SHOWING_FLAG.test(name);
  const hides = (ACCESS_FLAG.test(name) || HIDING_FLAG.test(name)) && !/^(not|non|never)_/.test(name);
  if (!shows && !hides && !UNCLEAR_FLAG.test(name)) return undefined;
  // `deleted_by` names a person, and `draft_body` is text.
  if (column.type !== 'boolean' && /_by$|^draft_/.test(name)) return undefined;

  const counts = await table.countValues(column);
  const values = counts.flatMap(({ value }) => value ?? []);
  const isBoolean = values.every((value) => parseBoolean(value) !== undefined);
  if (!shows && !hides) {
    return isBoolean && counts.length > 1 ? askAboutValues(table, column, counts) : undefined;
  }
  if (!isBoolean) {
    return shows || !name.includes('_')
      ? askAboutValues(table, column, counts, shows ? '1' : '0')
      : undefined;
  }
  const isAccess = PUBLIC_FLAG.test(name) || ACCESS_FLAG.test(name);
  return { condition: flagCondition(table, column, values, shows), isAccess };
}

function flagCondition(table: Table, column: Column, values: string[], shows: boolean): string {
  const quoted = table.quote(column);
  if (table.schema.engine === 'postgres' && column.type === 'boolean') {
    return `${quoted} is ${shows ? '' : 'not '}true`;
  }
  const isWords =
    values.some((value) => !/^\d$/.test(value)) || column.type === 'text' || column.type === 'enum';
  if (!isWords) return shows ? `${quoted} = 1` : `coalesce(${quoted}, 0) = 0`;
  const words = shows ? "'1', 'y', 'yes', 't', 'true', 'on'" : "'', '0', 'n', 'no', 'f', 'false', 'off'";
  return `lower(coalesce(${table.schema.functions.text(quoted)}, '')) in (${words})`;
}

/** A hash on every row belongs to an account. On some rows, it protects those rows. */
async function judgePassword(table: Table, column: Column): Promise<Filter | undefined> {
  const condition = table.isBlank(column);
  if (isPersonTable(table) || (/hash|digest/i.test(column.name) && !(await table.hasRows([condition])))) {
    return undefined;
  }
  return { condition, isAccess: true };
}

function matches(pattern: RegExp, value: string | undefined): boolean {
  return value !== undefined && pattern.test(snakeCase(value));
}
