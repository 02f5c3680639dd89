import { Problem, quote, type Place } from '../diagnostics/problem.ts';

const known = new Set(['UTC']);

export function checkTimezone(zone: string, place?: Place): string {
  if (!known.has(zone) && !isNamedZone(zone)) {
    throw new Problem(`${quote(zone)} is not a time zone.`, {
      place,
      remedy: 'Give an IANA name, such as Europe/Berlin, America/New_York or UTC.',
    });
  }
  known.add(zone);
  return zone;
}

function isNamedZone(zone: string): boolean {
  // Newer Nodes accept "+02:00", which PostgreSQL would read with the opposite sign.
  if (!/^[A-Za-z][\w/+-]*$/.test(zone)) return false;
  try {
    new Intl.DateTimeFormat('en-US', { timeZone: zone });
    return true;
  } catch {
    return false;
  }
}
