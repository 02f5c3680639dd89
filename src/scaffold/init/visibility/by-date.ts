import type { Column } from '../../../database/catalog.ts';
import type { Table } from '../schema/table.ts';
import { eventOf, timeConditions } from '../schema/times.ts';
import { oneOf } from '../schema/words.ts';
import type { Filter } from './finding.ts';

const REMOVAL =
  /(delet(e|ed|ion)|removed|destroyed|spam|trashed|hidden|discarded|unpublished|withdrawn|retracted)$/;
const PUBLICATION = oneOf('(first_)?publish(ed)? pub publication approved released posted live public');
const START = oneOf(
  'publish(ed)?_?(up|from|start|after) go_?live (private|hidden)_until embargo(ed)?(_until)?',
);
const END = oneOf('expir[a-z]* publish(ed)?_?(down|until|to|end) unpublish');

/**
 * Filters on publication, deletion, start and expiry dates. `itemDate` is the column that dates the feed's items,
 * for which `future: hold` already does the comparison with the present.
 */
export async function judgeDate(
  table: Table,
  column: Column,
  itemDate: Column | undefined,
): Promise<Filter | undefined> {
  const event = eventOf(table.baseName(column));
  // Next to `published_at`, `publish_at` is an optional schedule.
  const isSchedule =
    event === 'publish' &&
    table.columns.some((other) => other !== column && /published_?(at|on|date)/i.test(other.name));
  const starts = START.test(event) || isSchedule;
  const ends = END.test(event);
  const isRemoval = REMOVAL.test(event);
  const time =
    (starts || ends || isRemoval || PUBLICATION.test(event)) && (await timeConditions(table, column));
  if (!time) return undefined;

  let condition = column === itemDate ? time.isSet : `${time.isSet} and ${time.isPast}`;
  if (starts) condition = `(${time.isUnset} or ${time.isPast})`;
  else if (ends) condition = `(${time.isUnset} or ${time.isFuture})`;
  else if (isRemoval) condition = time.isUnset;
  return { condition };
}
