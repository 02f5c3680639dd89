import { resolveSource } from '../../src/config/connection/source.ts';
import { Origins } from '../../src/config/yaml/origins.ts';
import { Databases } from '../../src/database/databases.ts';
import { cellText } from '../../src/items/columns/cell.ts';
import { afterThisTest, machine } from './machine.ts';

/** A function that runs queries as feeds do, on one shared pool. It gives rows as text. */
export function querying(database) {
  const { directory } = machine;
  const origins = new Origins({ location: { file: 'news.yaml' }, directory }, directory);
  const source = resolveSource(database, { origins, directory, environment: {}, diagnostics: [] });
  const databases = new Databases();
  afterThisTest(() => databases.close());
  return async (sql, { stopAfter = Infinity, ...options } = {}) => {
    const result = { columns: [], rows: [] };
    for await (const { columns, rows } of databases.read(sql, {
      source,
      timeout: 30,
      timezone: 'UTC',
      ...options,
    })) {
      result.columns = columns;
      for (const row of rows) result.rows.push(row.map(cellText));
      if (result.rows.length >= stopAfter) break;
    }
    return result;
  };
}
