import { displayPath } from '../diagnostics/file-problem.ts';
import { placed, type Place } from '../diagnostics/problem.ts';
import type { Warning } from '../diagnostics/warning.ts';
import type { Origins } from './origins.ts';
import type { ProfileKeys } from './schema.ts';
import { readTextFile } from './text-file.ts';

export interface Query {
  sql: string;
  /** Where its first line stands. */
  place: Place;
  /** Its later lines follow in the file, one for one. */
  keepsLines: boolean;
}

/** Reads `query` or `queryFile`. The file joins `inputs` first, so that `watch` sees a missing one appear. */
export function resolveQuery(
  keys: ProfileKeys,
  origins: Origins,
  inputs: string[],
  warnings: Warning[],
): Query {
  if (keys.query !== undefined && keys.queryFile !== undefined) {
    throw origins.problem('queryFile', 'There is both a query and a queryFile.', 'Remove one.');
  }
  if (keys.queryFile === undefined) {
    if (!keys.query?.trim()) {
      throw origins.problem('query', 'query is missing.', 'Add a query or a queryFile.');
    }
    const { place, block = false } = origins.of('query');
    return { sql: keys.query, place: block ? lineAfter(place, 1) : place, keepsLines: block };
  }
  const path = origins.resolvePath('queryFile', keys.queryFile);
  inputs.push(path);
  try {
    const sql = readTextFile(path, warnings);
    if (!sql.trim()) {
      throw origins.problem('queryFile', `${displayPath(path)} is empty.`, 'Write the query in it.');
    }
    return { sql, place: { file: displayPath(path), line: 1 }, keepsLines: true };
  } catch (error) {
    throw placed(error, origins.placeOf('queryFile'));
  }
}

/** Where the query's own line `line`, counted from 1, stands in the user's file. */
export function placeInQuery(query: Query, line: number | undefined): Place {
  return query.keepsLines && line !== undefined ? lineAfter(query.place, line - 1) : query.place;
}

function lineAfter({ file, line = 1 }: Place, lines: number): Place {
  return { file, line: line + lines };
}
