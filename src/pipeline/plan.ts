import type { OptionValues } from '../config/options.ts';
import { loadProject, type ProfileEntry, type Project, selectEntries } from '../config/project.ts';
import type { Settings } from '../config/settings.ts';
import { UserError } from '../errors/user-error.ts';
import { resolveTarget, type Target } from '../publish/target.ts';

export interface RunOptions extends OptionValues {
  /** The profiles to build. By default, all. */
  names?: readonly string[];
  /** Inspect the feeds instead of writing them. */
  check?: boolean;
  signal?: AbortSignal;
  onProgress?: (done: number, total: number) => void;
  /** Called once if another run has held the lock for a while. */
  onWait?: (holder: string) => void;
}

/** Everything that is read and validated before any database or output is touched. */
export interface RunPlan {
  project: Project;
  /** The profiles to build. */
  entries: ProfileEntry[];
  target?: Target;
}

export function planRun(settings: Settings, options: RunOptions): RunPlan {
  const target = options.publish === undefined ? undefined : resolveTarget(settings);
  if (options.restore && !settings.baseUrl) {
    throw new UserError('--restore needs the URL of the live feeds.', {
      hint: 'Set baseUrl in rssgen.yaml, or pass --base-url.',
    });
  }
  const project = loadProject(settings);
  return { project, entries: selectEntries(project, options.names ?? []), target };
}

export function isDryRun({ check, dryRun }: RunOptions): boolean {
  return check === true || dryRun === true;
}
