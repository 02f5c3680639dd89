import { tzOffset } from '@date-fns/tz/tzOffset';

const MINUTE = 60_000;
const DAY = 86_400_000;
const offsetsAtMidnight = new Map<string, number>();

/**
 * The instant at which a zone's clocks showed `wallTime`, given as if it were UTC. Of an hour that
 * daylight saving repeats this is the first; a time that it skips is read with the offset before.
 */
export function instantIn(zone: string, wallTime: number): number {
  if (zone === 'UTC') return wallTime;
  const day = Math.floor(wallTime / DAY);
  const before = offsetOnDay(zone, day - 1);
  const after = offsetOnDay(zone, day + 2);
  const fits = (offset: number): boolean => offsetAt(zone, wallTime - offset) === offset;
  return wallTime - (before === after || fits(before) || !fits(after) ? before : after);
}

function offsetAt(zone: string, instant: number): number {
  return Math.round(tzOffset(zone, new Date(instant)) * MINUTE);
}

/** Cached, since Intl is slow and a feed's dates are close together. */
function offsetOnDay(zone: string, day: number): number {
  const key = `${zone} ${day}`;
  if (offsetsAtMidnight.size > 20_000) offsetsAtMidnight.clear();
  const offset = offsetsAtMidnight.get(key) ?? offsetAt(zone, day * DAY);
  offsetsAtMidnight.set(key, offset);
  return offset;
}
