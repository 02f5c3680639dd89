import type { ColumnMetadata } from 'kysely';
import { parseBoolean } from '../../text/boolean.ts';
import { foldName } from '../../text/names.ts';
import { isText, isTime, type Table } from './table.ts';

/** What keeps unpublished rows out of a public feed. */
export interface Filters {
  conditions: string[];
  /** Columns that may mark such rows, in a way that only the user knows. */
  doubts: string[];
}

const HIDDEN = '(draft|deleted|removed|trashed|hidden|private|archived|unlisted|spam|discarded)';
const HIDING_FLAG = new RegExp(`^(is|soft)?${HIDDEN}(flag)?$`);
const HIDING_TIME = new RegExp(`^(date${HIDDEN}|${HIDDEN}(at|on|date|time))$`);
const SHOWING_FLAG = /^(is)?(publish(ed)?|public|visible|live|active|approved|enabled)(flag)?$/;
const SHOWING_TIME = /^(published|publish|pub|approved)(at|on|date)$/;
const STATE = /(status|^state|(pub\w*|workflow|post|moderation)state|visibility)$/;
const KIND = /^(post)?(type|kind)$/;
const SUSPECT = /draft|delet|publish|hidden|privat|password|embargo|expir|access|paywall|members|premium/;
const PUBLIC_WORDS = /^(publish(ed)?|public|live|active|approved|visible|online)$/i;
const PRIVATE_WORDS = /^(draft|pending|private|hidden|deleted|trash|archived|scheduled|checkValue)$/i;

export async function guessFilters(table: Table, date: ColumnMetadata | undefined): Promise<Filters> {
  const filters: Filters = { conditions: [], doubts: [] };
  for (const column of table.columns) {
    const name = foldName(column.name);
    const isFlag = HIDING_FLAG.test(name) || SHOWING_FLAG.test(name);
    const quoted = table.identifier(column.name);
    if (HIDING_TIME.test(name) || (HIDING_FLAG.test(name) && isTime(column))) {
      filters.conditions.push(`${quoted} is null`);
    } else if (SHOWING_TIME.test(name) || (isFlag && isTime(column))) {
      filters.conditions.push(`${quoted} is not null`);
    } else if (isFlag || STATE.test(name)) {
      const values = await table.valuesOf(column);
      const condition = isFlag ? flagCondition(table, column, values) : stateCondition(table, column, values);
      if (condition) filters.conditions.push(condition);
      else {
        filters.doubts.push(
          `${column.name} (it holds ${values.slice(0, 8).join(', ').slice(0, 200) || 'nothing yet'})`,
        );
      }
    } else if (KIND.test(name)) {
      const values = await table.valuesOf(column);
      if (values.includes('post') && values.includes('page')) filters.conditions.push(`${quoted} = 'post'`);
    } else if (SUSPECT.test(name) && column !== date && !name.includes('publisher')) {
      filters.doubts.push(column.name);
    }
  }
  return filters;
}

function flagCondition(table: Table, column: ColumnMetadata, values: string[]): string | undefined {
  if (values.some((value) => parseBoolean(value) === undefined)) return undefined;
  const shows = SHOWING_FLAG.test(foldName(column.name));
  const quoted = table.identifier(column.name);
  if (table.isPostgres && column.dataType === 'bool') return `${quoted} is ${shows ? '' : 'not '}true`;
  const isWords = values.some((value) => !/^\d$/.test(value)) || (isText(column) && column.dataType !== '');
  if (!isWords) return shows ? `${quoted} = 1` : `coalesce(${quoted}, 0) = 0`;
  const words = shows ? "'1', 'y', 'yes', 't', 'true', 'on'" : "'', '0', 'n', 'no', 'f', 'false', 'off'";
  return `lower(coalesce(${quoted}, '')) in (${words})`;
}

function stateCondition(table: Table, column: ColumnMetadata, values: string[]): string | undefined {
  const quoted = table.identifier(column.name);
  const shown = values.filter((value) => PUBLIC_WORDS.test(value)).map((value) => table.literal(value));
  if (shown.length > 0) {
    return shown.length === 1 ? `${quoted} = ${shown.join()}` : `${quoted} in (${shown.join(', ')})`;
  }
  // With nothing published yet, an empty feed is the right one.
  const holdsOnlyDrafts =
    values.every((value) => PRIVATE_WORDS.test(value)) && (values.length > 0 || isText(column));
  if (!holdsOnlyDrafts) return undefined;
  return `${table.isPostgres && !isText(column) ? `${quoted}::text` : quoted} = 'published'`;
}
