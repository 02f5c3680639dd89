import { sql } from 'kysely';
import {
  type Catalog,
  type ColumnType,
  columnTypeOf,
  COMMON_FUNCTIONS,
  groupColumns,
  type RowSecurity,
} from '../catalog.ts';

const COLUMNS = `
  select nullif(n.nspname, 'public') as schema, c.relname as table, a.attname as name,
    not a.attnotnull as nullable, t.typcategory as category, coalesce(base.typname, t.typname) as type,
    exists (select from pg_constraint k
      where k.conrelid = c.oid and k.contype = 'p' and a.attnum = any (k.conkey)) as primary,
    exists (select from pg_index i where i.indrelid = c.oid and i.indkey[0] = a.attnum) as indexed,
    fk.target, fk.key, case when c.relrowsecurity then json_build_object(
      'role', current_user, 'isEnforced', row_security_active(c.oid), 'policies', (
        select coalesce(json_agg(json_build_object('roles', p.roles, 'condition', coalesce(p.qual, 'true'))), '[]')
        from pg_policies p
        where p.schemaname = n.nspname and p.tablename = c.relname and p.cmd in ('SELECT', 'ALL'))
    ) end as security
  from pg_class c
  join pg_namespace n on n.oid = c.relnamespace
  join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
  join pg_type t on t.oid = a.atttypid
  left join pg_type base on base.oid = t.typbasetype
  left join lateral (
    select concat(nullif(rn.nspname, 'public') || '.', r.relname) as target, ra.attname as key
    from pg_constraint k
    join pg_class r on r.oid = k.confrelid
    join pg_namespace rn on rn.oid = r.relnamespace
    join pg_attribute ra on ra.attrelid = r.oid and ra.attnum = k.confkey[1]
    where k.conrelid = c.oid and k.contype = 'f' and k.conkey = array[a.attnum] limit 1) fk on true
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and not c.relispartition
    and n.nspname !~ '^(pg_|information_schema$)'
  order by n.nspname, c.relname, a.attnum`;

type ColumnRow = Record<'table' | 'name' | 'category' | 'type', string> &
  Record<'schema' | 'target' | 'key' | 'security', string | null> &
  Record<'nullable' | 'primary' | 'indexed', boolean>;

/** By pg_type.typcategory, which a domain inherits from its base type. */
const CATEGORIES: Record<string, ColumnType> = {
  S: 'text',
  E: 'enum',
  B: 'boolean',
  N: 'number',
  A: 'array',
};

export const postgresCatalog: Catalog = {
  functions: {
    ...COMMON_FUNCTIONS,
    now: 'now()',
    fromUnix: (seconds) => `(to_timestamp(${seconds}) at time zone 'UTC')::text`,
    unixNow: 'extract(epoch from now())',
    text: (value) => `${value}::text`,
    time: (text) => `nullif(${text}, '')::timestamptz`,
    concat: (...parts) => parts.join(' || '),
    array: (value, order = value) => `array_agg(${value} order by ${order})`,
    descending: (value) => `${value} desc nulls last`,
  },
  async readTables(db) {
    const { rows } = await sql.raw<ColumnRow>(COLUMNS).execute(db);
    return groupColumns(
      rows.map((row) => ({
        schema: row.schema ?? undefined,
        name: row.table,
        rowSecurity: row.security === null ? undefined : (JSON.parse(row.security) as RowSecurity),
        column: {
          name: row.name,
          type: CATEGORIES[row.category] ?? columnTypeOf(row.type.replace(/^interval$/, 'other')),
          isNullable: row.nullable,
          isPrimaryKey: row.primary,
          isIndexed: row.indexed,
          references: row.target === null ? undefined : { table: row.target, column: row.key ?? undefined },
        },
      })),
    );
  },
};
