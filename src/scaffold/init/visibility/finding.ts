import type { Column } from '../../../database/catalog.ts';
import { count } from '../../../text/numbers.ts';
import { MAX_STATES, type Table, type ValueCount } from '../schema/table.ts';

/** A condition that keeps unpublished rows out of the feed. */
export interface Filter {
  condition: string;
  /** It is about who may read a row, as opposed to whether the row is finished or deleted. */
  isAccess: boolean;
}

/** Something that only the user can decide. */
export interface Question {
  text: string;
  /** A condition that would settle it, to paste into the query. */
  suggestion?: string;
  /** For a question about which of a column's values are public. */
  choice?: { values: ValueCount[]; conditionFor(values: ValueCount['value'][]): string };
}

export type Finding = Filter | Question;

export function isFilter(finding: Finding): finding is Filter {
  return 'condition' in finding;
}

export function conditionsOf(findings: readonly Finding[]): string[] {
  return findings.filter(isFilter).map(({ condition }) => condition);
}

export function questionsOf(findings: readonly Finding[]): Question[] {
  return findings.filter((finding): finding is Question => !isFilter(finding));
}

export function describeValue({ value, rows }: ValueCount): string {
  return `${value ?? 'no value'} (${count(rows, 'row')})`;
}

export function askAboutValues(
  table: Table,
  column: Column,
  values: ValueCount[],
  guess = values[0]?.value,
): Question {
  const shown = values.slice(0, MAX_STATES).map(describeValue).join(', ') || 'no rows yet';
  const conditionFor = (chosen: ValueCount['value'][]): string => table.isIn(column, chosen);
  return {
    text: `Which values of ${table.name}.${column.name} are public? It has: ${shown}${values.length > MAX_STATES ? ', and more' : ''}.`,
    suggestion: conditionFor([values.length > 0 ? guess : '1']),
    choice: values.length > 0 ? { values, conditionFor } : undefined,
  };
}

/** Moves a finding about a related table into a subquery. */
export function wrapFinding(finding: Finding, wrap: (condition: string) => string): Finding {
  if (isFilter(finding)) return { ...finding, condition: wrap(finding.condition) };
  const { text, suggestion, choice } = finding;
  return {
    text,
    suggestion: suggestion && wrap(suggestion),
    choice: choice && { ...choice, conditionFor: (values) => wrap(choice.conditionFor(values)) },
  };
}
