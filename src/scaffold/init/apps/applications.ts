import { type Draft, draftFrom } from '../draft.ts';
import type { Guesses } from '../guess-columns.ts';
import type { Table } from '../schema/table.ts';
import type { Finding } from '../visibility/finding.ts';
import { ghost } from './ghost.ts';
import { rails } from './rails.ts';
import { wordpress } from './wordpress.ts';

/** An application whose tables need more than the general rules. */
export interface Application {
  /** Whether this is the application's table of posts. */
  matches(table: Table): boolean;
  /** Its tables, links and rules differ from site to site. */
  isFramework?: boolean;
  /** A framework takes what the site has shown about its columns and rows. */
  draft(table: Table, guesses?: Guesses, findings?: Finding[]): Promise<Draft>;
}

export const APPLICATIONS: readonly Application[] = [wordpress, ghost, rails];

export function draftTable(table: Table, guesses?: Guesses, findings?: Finding[]): Promise<Draft> {
  const application = APPLICATIONS.find((known) => known.matches(table));
  return application ? application.draft(table, guesses, findings) : draftFrom(table, guesses, findings);
}
