import { describeError } from '../errors/user-error.ts';
import type { Report } from './report.ts';

/** The report of a run that could not start. */
export function startupFailure(error: unknown, verbose?: boolean): Report {
  return { ok: false, error: describeError(error, verbose), warnings: [], notices: [], feeds: [] };
}
