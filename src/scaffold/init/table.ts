import { sql, type ColumnMetadata, type Kysely, type TableMetadata } from 'kysely';
import { QueryError } from '../../database/session.ts';
import { withDetails } from '../../errors/user-error.ts';
import { cellText } from '../../items/columns/cell.ts';
import { foldName } from '../../text/names.ts';

const MOST_VALUES = 20;

/** A table in the user's database, and the few questions that drafting a profile asks of it. */
export class Table {
  readonly name: string;
  /** With its schema, where a query needs that. */
  readonly fullName: string;
  readonly columns: readonly ColumnMetadata[];
  readonly isPostgres: boolean;
  readonly #db: Kysely<unknown>;
  readonly #path: string[];

  constructor(db: Kysely<unknown>, { name, schema, columns }: TableMetadata, isPostgres: boolean) {
    this.#db = db;
    this.#path = isPostgres && schema !== undefined && schema !== 'public' ? [schema, name] : [name];
    this.name = name;
    this.fullName = this.#path.join('.');
    this.columns = columns;
    this.isPostgres = isPostgres;
  }

  /** The table's name as this engine's SQL must have it. */
  get sql(): string {
    return this.identifier(...this.#path);
  }

  identifier(...path: string[]): string {
    return sql.id(...path).compile(this.#db).sql;
  }

  literal(text: string): string {
    return sql.lit(text).compile(this.#db).sql;
  }

  column(name: string): ColumnMetadata | undefined {
    return this.columns.find((column) => foldName(column.name) === foldName(name));
  }

  async select(query: string): Promise<(string | undefined)[]> {
    try {
      const { rows } = await sql.raw<Record<string, unknown>>(query).execute(this.#db);
      return rows.map((row) => cellText(Object.values(row)[0]));
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      // The query is ours, so the usual hint to fix it does not apply.
      throw withDetails(error, { hint: `Check that the account may SELECT from ${this.fullName}.` });
    }
  }

  /** Whether some row that meets the conditions has no text in the column. */
  async hasBlanks({ name }: ColumnMetadata, conditions: readonly string[]): Promise<boolean> {
    const where = [...conditions, `coalesce(${this.identifier(name)}, '') = ''`].join(' and ');
    return (await this.select(`select 1 from ${this.sql} where ${where} limit 1`)).length > 0;
  }

  /** Some of a column's distinct values, other than NULL. */
  async valuesOf({ name }: ColumnMetadata): Promise<string[]> {
    const values = await this.select(
      `select distinct ${this.identifier(name)} from ${this.sql} limit ${MOST_VALUES}`,
    );
    return values.filter((value) => value !== undefined).sort();
  }
}

export function isText({ dataType }: ColumnMetadata): boolean {
  // A SQLite column may have no type.
  return /^$|char|text|clob|string/i.test(dataType) && !dataType.startsWith('_');
}

export function isTime({ dataType }: ColumnMetadata): boolean {
  return /^(date|timestamp)/i.test(dataType);
}
