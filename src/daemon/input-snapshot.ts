import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isProfileFile, realPath, type Project } from '../config/project.ts';

/**
 * The state of the files that feeds are built from. A file event only triggers a comparison with this,
 * so an editor's temporary renames, or our own reading of a database, cause no rebuild.
 */
export class InputSnapshot {
  /** The settings' files, on which every feed depends. */
  readonly #shared: string[];
  readonly #byProfile = new Map<string, string[]>();
  readonly profilesDirectory: string;
  readonly #seen = new Map<string, string>();

  /** Reuses the stats in `before`, so that an edit made during the build is still detected. */
  constructor({ settings, entries }: Project, before?: InputSnapshot) {
    this.#shared = [settings.configPath, settings.envPath].flatMap(withLinkTarget);
    this.profilesDirectory = settings.profilesDirectory;
    for (const { name, path, inputs, profile } of entries) {
      const source = profile?.source;
      const log = source?.engine === 'sqlite' ? [`${realPath(source.path)}-wal`] : [];
      this.#byProfile.set(name, [
        ...(this.#byProfile.get(name) ?? []),
        path,
        ...inputs.flatMap(withLinkTarget),
        ...log,
      ]);
    }
    for (const path of this.files) {
      this.#seen.set(path, (before && before.#seen.get(path)) ?? fileState(path));
    }
  }

  get files(): Set<string> {
    return new Set([...this.#shared, ...[...this.#byProfile.values()].flat()]);
  }

  /** Whether any file differs from what was seen, or a profile has appeared. */
  hasChanged(): boolean {
    const isNew = (file: string): boolean =>
      isProfileFile(file) && !this.#seen.has(join(this.profilesDirectory, file));
    return (
      [...this.#seen].some(([path, state]) => fileState(path) !== state) ||
      list(this.profilesDirectory).some(isNew)
    );
  }

  /** Whether a profile, or any file that it is built from, differs from how `earlier` saw it. */
  differsFrom(earlier: InputSnapshot, name: string): boolean {
    const paths = [...this.#shared, ...(this.#byProfile.get(name) ?? [])];
    return paths.some((path) => this.#seen.get(path) !== earlier.#seen.get(path));
  }
}

function withLinkTarget(path: string): string[] {
  return [path, realPath(path)];
}

function fileState(path: string): string {
  try {
    const { ino, size, mtimeNs, mode } = statSync(path, { bigint: true });
    // Merely reading a WAL database creates an empty log.
    return size === 0n && path.endsWith('-wal') ? '' : `${ino} ${size} ${mtimeNs} ${mode}`;
  } catch {
    return '';
  }
}

function list(directory: string): string[] {
  try {
    return readdirSync(directory, { withFileTypes: true }).flatMap((file) =>
      file.isDirectory() ? [] : [file.name],
    );
  } catch {
    return [];
  }
}
