import type { Profile } from '../../config/profile/profile.ts';
import { locationInQuery } from '../../config/profile/query.ts';
import type { Databases } from '../../database/databases.ts';
import { QueryError, SetupError, type Batch } from '../../database/session.ts';
import { withLocation } from '../../errors/user-error.ts';
import { Collector, type Collection } from '../../items/collector.ts';
import { yieldToEventLoop } from '../yield.ts';
import type { Slot } from './queue.ts';

/** Runs a profile's query. An error gets the location in the profile that caused it. */
export async function* readRows(
  profile: Profile,
  databases: Databases,
  slot: Slot,
  signal: AbortSignal,
): AsyncGenerator<Batch, void> {
  const { source, query, timeout, timezone, split, limit, origins } = profile;
  const expectedRows = split ? undefined : limit;
  const discardsRows = split !== undefined && limit !== undefined;
  try {
    slot.waiting();
    for await (const batch of databases.read(query.sql, {
      source,
      timeout,
      timezone,
      expectedRows,
      discardsRows,
      signal,
    })) {
      slot.working();
      yield batch;
      slot.waiting();
    }
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof QueryError) throw withLocation(error, locationInQuery(query, error.line));
    throw withLocation(error, origins.locationOf(error instanceof SetupError ? error.key : 'database'));
  } finally {
    slot.working();
  }
}

/** Turns rows into items, and stops reading once `limit` is met. */
export async function collect(
  profile: Profile,
  batches: AsyncIterable<Batch>,
  signal: AbortSignal,
): Promise<Collection> {
  const collector = await Collector.create(profile, Date.now());
  for await (const { columns, rows } of batches) {
    collector.add(columns, rows);
    if (collector.isFull) break;
    await yieldToEventLoop(signal);
  }
  return collector.finish();
}
