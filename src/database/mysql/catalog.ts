import { sql } from 'kysely';
import { type Catalog, columnTypeOf, COMMON_FUNCTIONS, groupColumns } from '../catalog.ts';

const COLUMNS = `
  select table_name as owner, column_name as name, column_type as type,
    is_nullable as nullable, column_key as keyType
  from information_schema.columns where table_schema = database() order by table_name, ordinal_position`;

// A separate query, since joins between these views are very slow before MySQL 8.
const FOREIGN_KEYS = `
  select table_name as owner, column_name as name,
    referenced_table_name as target, referenced_column_name as targetColumn
  from information_schema.key_column_usage
  where table_schema = database() and referenced_table_schema = database()`;

type Fields<Names extends string> = Record<'owner' | 'name' | Names, string>;

export const mysqlCatalog: Catalog = {
  functions: {
    ...COMMON_FUNCTIONS,
    now: 'utc_timestamp()',
    unixNow: 'unix_timestamp()',
    time: (text) => `cast(${text} as datetime)`,
    concat: (...parts) => `concat(${parts.join(', ')})`,
    // MySQL's json_arrayagg cannot sort.
    array: (value, order = value) => `concat('[', group_concat(json_quote(${value}) order by ${order}), ']')`,
    integer: (text) => `cast(${text} as signed)`,
    fromUnix: (seconds) => `from_unixtime(${seconds})`,
  },
  async readTables(db) {
    const columns = await sql.raw<Fields<'type' | 'nullable' | 'keyType'>>(COLUMNS).execute(db);
    const keys = await sql.raw<Fields<'target' | 'targetColumn'>>(FOREIGN_KEYS).execute(db);
    return groupColumns(
      columns.rows.map(({ owner, name, type, nullable, keyType }) => {
        const key = keys.rows.find((row) => row.owner === owner && row.name === name);
        return {
          name: owner,
          column: {
            name,
            type: columnTypeOf(type),
            isNullable: nullable === 'YES',
            isPrimaryKey: keyType === 'PRI',
            isIndexed: keyType !== '',
            references: key && { table: key.target, column: key.targetColumn },
          },
        };
      }),
    );
  },
};
