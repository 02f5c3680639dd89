import { sql, type Kysely } from 'kysely';
import { columnTypeOf, type Catalog, type Column, type TableInfo } from '../catalog.ts';
import { QueryError } from '../session.ts';

interface ColumnRow {
  name: string;
  type: string;
  required: bigint;
  pk: bigint;
  target: string | null;
  key: string | null;
}

export const sqliteCatalog: Catalog = {
  functions: {
    now: "datetime('now')",
    unixNow: 'unixepoch()',
    text: (value) => value,
    time: (text) => `datetime(${text}, 'auto')`,
    concat: (...parts) => parts.join(' || '),
    array: (value, order = value) => `json_group_array(${value} order by ${order})`,
    descending: (value) => `${value} desc`,
  },
  async readTables(db) {
    const { rows } = await sql<{ name: string }>`
      select name from sqlite_schema where type in ('table', 'view') and name not glob 'sqlite_*' order by name`.execute(
      db,
    );
    const tables: TableInfo[] = [];
    for (const { name } of rows) {
      try {
        tables.push({ name, columns: await readColumns(db, name) });
      } catch (error) {
        // A view on a dropped table, or a virtual table whose extension is not loaded.
        if (!(error instanceof QueryError)) throw error;
      }
    }
    return tables;
  },
};

async function readColumns(db: Kysely<unknown>, table: string): Promise<Column[]> {
  // Unlike table_info, table_xinfo includes generated columns.
  const { rows } = await sql<ColumnRow>`
    select c.name, c.type, c."notnull" as required, c.pk, k."table" as target, k."to" as key
    from pragma_table_xinfo(${table}) c left join pragma_foreign_key_list(${table}) k on k."from" = c.name
    where c.hidden <> 1 group by c.cid order by c.cid`.execute(db);
  return rows.map(({ name, type, required, pk, target, key }) => ({
    name,
    type: columnTypeOf(type),
    isNullable: !required,
    isPrimaryKey: pk > 0,
    references: target === null ? undefined : { table: target, column: key ?? undefined },
  }));
}
