import type { Databases } from '../database/databases.ts';
import type { Diagnostic } from '../errors/diagnostic.ts';
import type { KnownFiles } from '../output/store.ts';
import type { BuildCache } from './cache/build-cache.ts';
import type { RunOptions } from './plan.ts';

/** The options of a run that has started. Its signal also aborts if the run loses its lock. */
export type StageOptions = RunOptions & { signal: AbortSignal };

/** What may outlive one run. */
export interface Resources {
  databases: Databases;
  cache?: BuildCache;
  /** What earlier runs of this process learned about each store's files. */
  knownFiles?: Record<'directory' | 'bucket', KnownFiles>;
}

/** What one of the stages after the feeds did. A stage that fails reports the part that it finished. */
export interface StageResult {
  /** The files that it wrote or deleted. */
  paths: string[];
  diagnostics: Diagnostic[];
  errors: unknown[];
}

/** Runs a stage unless the run was aborted. An error becomes part of the result, so later stages still run. */
export async function runStage(
  signal: AbortSignal,
  stage: () => Promise<Partial<StageResult>>,
): Promise<StageResult> {
  const result = signal.aborted ? {} : await stage().catch((error: unknown) => ({ errors: [error] }));
  return { paths: [], diagnostics: [], errors: [], ...result };
}

/** Like `Promise.all`, but a failure is thrown only after all the work has ended. */
export async function settle<T>(work: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(work);
  return Promise.all(work);
}
