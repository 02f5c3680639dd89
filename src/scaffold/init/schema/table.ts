import { sql, type Kysely } from 'kysely';
import type { EngineName } from '../../../config/names.ts';
import type { Column, RowSecurity, SqlFunctions, TableInfo } from '../../../database/catalog.ts';
import { streamRaw } from '../../../database/kysely-driver.ts';
import { QueryError } from '../../../database/session.ts';
import { cellText } from '../../../items/columns/cell.ts';
import { foldName } from '../../../text/names.ts';
import { isFormOf, snakeCase } from './words.ts';

/** A column with more distinct values than this is free text or an id, and not a state. */
export const MAX_STATES = 20;

const SAMPLE_ROWS = 1000;

export interface ValueCount {
  /** Undefined for NULL and for empty text. */
  value: string | undefined;
  rows: number;
}

export interface Schema {
  db: Kysely<unknown>;
  engine: EngineName;
  functions: SqlFunctions;
  tables: Table[];
}

/** A table in the user's database, with the queries that drafting a profile runs on it. */
export class Table {
  readonly schema: Schema;
  readonly name: string;
  /** With its schema, where a query needs that. */
  readonly fullName: string;
  /** The quoted name. */
  readonly sql: string;
  readonly columns: readonly Column[];
  readonly rowSecurity: RowSecurity | undefined;

  constructor(schema: Schema, info: TableInfo) {
    const path = info.schema === undefined ? [info.name] : [info.schema, info.name];
    this.schema = schema;
    this.name = info.name;
    this.fullName = path.join('.');
    this.sql = sql.id(...path).compile(schema.db).sql;
    this.columns = info.columns;
    this.rowSecurity = info.rowSecurity;
  }

  column(name: string): Column | undefined {
    return this.columns.find((column) => foldName(column.name) === foldName(name));
  }

  /** A column's name in snake_case, without a prefix that repeats the table's: `post_subject` gives `subject`. */
  baseName({ name }: Column): string {
    const [prefix = '', ...rest] = snakeCase(name).split('_');
    if (rest.length === 0) return prefix;
    const abbreviates =
      prefix.length > 2 && snakeCase(this.name).split('_').at(-1)?.startsWith(prefix.replace(/y$/, ''));
    const sharing = this.columns.filter((column) => snakeCase(column.name).startsWith(`${prefix}_`));
    const isShared = sharing.length > 3 && sharing.length > this.columns.length * 0.7;
    return abbreviates || isShared ? rest.join('_') : snakeCase(name);
  }

  /** The column that identifies a row. */
  get key(): Column | undefined {
    const primary = this.columns.filter(({ isPrimaryKey }) => isPrimaryKey);
    const named = (pattern: RegExp): Column | undefined =>
      this.columns.find((column) => pattern.test(this.baseName(column)));
    const [first] = this.columns;
    return (
      (primary.length === 1 ? primary[0] : undefined) ??
      this.column('id') ??
      this.columns.find(({ name }) => /id$/i.test(name) && isFormOf(this.name, name.slice(0, -2))) ??
      named(/^(id|nid|pk)$/) ??
      named(/^(uuid|guid)$/) ??
      (first && /(_id|Id|ID)$/.test(first.name) ? first : undefined)
    );
  }

  quote({ name }: { name: string }): string {
    return sql.id(name).compile(this.schema.db).sql;
  }

  /** For a correlated subquery. */
  qualify(column: Column): string {
    return `${this.quote(this)}.${this.quote(column)}`;
  }

  literal(text: string): string {
    return sql.lit(text).compile(this.schema.db).sql;
  }

  /** The condition that the column has one of these values. */
  isIn(column: Column, values: readonly ValueCount['value'][]): string {
    const literals = values.flatMap((value) =>
      value === undefined ? [] : this.#typedLiteral(column, value),
    );
    const list = literals.length === 1 ? `= ${literals.join()}` : `in (${literals.join(', ')})`;
    const listed = `${this.#comparable(column)} ${list}`;
    if (!values.includes(undefined)) return listed;
    return literals.length === 0 ? this.isBlank(column) : `(${listed} or ${this.isBlank(column)})`;
  }

  isBlank(column: Column): string {
    return isText(column) ? `coalesce(${this.quote(column)}, '') = ''` : `${this.quote(column)} is null`;
  }

  async select(query: string): Promise<(string | undefined)[][]> {
    const rows: (string | undefined)[][] = [];
    for await (const batch of streamRaw(this.schema.db, query)) {
      rows.push(...batch.rows.map((row) => row.map(cellText)));
    }
    return rows;
  }

  async hasRows(conditions: readonly string[] = []): Promise<boolean> {
    return (await this.select(`select 1 from ${this.sql}${whereClause(conditions)} limit 1`)).length > 0;
  }

  async isReadable(): Promise<boolean> {
    try {
      await this.select(`select * from ${this.sql} where 1 = 0`);
      return true;
    } catch (error) {
      if (error instanceof QueryError) return false;
      throw error;
    }
  }

  /** The most common values, up to one more than `MAX_STATES`. It reads every row, so a rare value is found too. */
  countValues(column: Column, conditions: readonly string[] = []): Promise<ValueCount[]> {
    return this.#group(column, whereClause(conditions));
  }

  /** Some distinct values, cut to 100 characters. It is fast on a large table. */
  async sample(column: Column, conditions: readonly string[] = []): Promise<string[]> {
    const where = whereClause([...conditions, `${this.quote(column)} is not null`]);
    return (await this.#group(column, `${where} limit ${SAMPLE_ROWS}`)).flatMap(({ value }) => value ?? []);
  }

  async #group(column: Column, rest: string): Promise<ValueCount[]> {
    const isShort = ['time', 'boolean', 'number'].includes(column.type);
    const value = isShort ? this.quote(column) : `substr(${this.#comparable(column)}, 1, 100)`;
    const rows = await this.select(
      `select v, count(*) from (select ${value} as v from ${this.sql}${rest}) as sample group by v order by 2 desc, 1 limit ${MAX_STATES + 1}`,
    );
    return rows.map(([text, amount]) => ({ value: text, rows: Number(amount) }));
  }

  #comparable(column: Column): string {
    const needsCast = ['enum', 'json', 'array', 'other'].includes(column.type);
    return needsCast ? this.schema.functions.text(this.quote(column)) : this.quote(column);
  }

  #typedLiteral({ type }: Column, value: string): string {
    if (type === 'boolean' && /^[01]$/.test(value)) return String(value === '1');
    return ['number', 'boolean', 'any'].includes(type) && /^-?\d+$/.test(value) ? value : this.literal(value);
  }
}

export function whereClause(conditions: readonly string[]): string {
  return conditions.length > 0 ? ` where ${conditions.join(' and ')}` : '';
}

export function isText({ type }: Column): boolean {
  return type === 'text' || type === 'any';
}
