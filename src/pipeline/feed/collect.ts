import type { Profile } from '../../config/profile/profile.ts';
import { locationInQuery } from '../../config/profile/query.ts';
import type { Databases } from '../../database/databases.ts';
import { QueryError } from '../../database/session.ts';
import { withLocation } from '../../errors/user-error.ts';
import { Collector, type Collection } from '../../items/collector.ts';
import { yieldToEventLoop } from '../yield.ts';

/** Rows to items: runs a profile's query, and stops reading once `limit` is met. */
export async function collect(
  profile: Profile,
  databases: Databases,
  signal: AbortSignal,
): Promise<Collection> {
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
      await yieldToEventLoop(signal);
      isReading = true;
    }
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof QueryError) throw withLocation(error, locationInQuery(query, error.line));
    throw isReading ? withLocation(error, profile.origins.locationOf('database')) : error;
  }
  return collector.finish();
}
