import type { Draft } from '../draft.ts';
import type { Table } from '../schema/table.ts';
import { ghost } from './ghost.ts';
import { rails } from './rails.ts';
import { wordpress } from './wordpress.ts';

/** An application whose tables need more than the general rules. */
export interface Application {
  /** Whether this is the application's table of posts. */
  matches(table: Table): boolean;
  draft(table: Table): Promise<Draft>;
}

export const APPLICATIONS: readonly Application[] = [wordpress, ghost, rails];
