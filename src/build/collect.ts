import type { Profile } from '../config/profile.ts';
import { placeInQuery } from '../config/query.ts';
import { QueryProblem } from '../database/engine.ts';
import { placed } from '../diagnostics/problem.ts';
import { Collector, type Collection } from '../items/collector.ts';
import { breathe } from './breathe.ts';
import type { Run } from './run.ts';

/** Rows to items: runs a profile's query, and stops reading once `limit` is met. */
export async function collect(profile: Profile, { databases, signal }: Run): Promise<Collection> {
  const { source, query, timeout, timezone } = profile;
  const collector = await Collector.create(profile, Date.now());
  const expectedRows = profile.split ? undefined : profile.limit;
  let isReading = true;
  try {
    for await (const { columns, rows } of databases.read(query.sql, {
      source,
      timeout,
      timezone,
      expectedRows,
      signal,
    })) {
      isReading = false;
      collector.add(columns, rows);
      if (collector.isFull) break;
      await breathe(signal);
      isReading = true;
    }
  } catch (error) {
    if (error instanceof QueryProblem) throw placed(error, placeInQuery(query, error.line));
    throw isReading ? placed(error, profile.origins.placeOf('database')) : error;
  }
  return collector.finish();
}
