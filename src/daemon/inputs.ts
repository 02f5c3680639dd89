import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isProfileFile, realPath, type Project } from '../config/project.ts';

/**
 * The files that feeds are built from, and how each last looked. A file event only prompts a look here,
 * so an editor's dance of renames, or our own reading of a database, builds nothing that need not be.
 */
export class Inputs {
  /** The settings' files, on which every feed depends. */
  readonly #shared: string[];
  readonly #byProfile = new Map<string, string[]>();
  readonly profilesFolder: string;
  readonly #seen = new Map<string, string>();

  /** Files that `before` knows keep the look that it took. */
  constructor({ settings, entries }: Project, before?: Inputs) {
    this.#shared = [settings.configPath, settings.envPath].flatMap(withLinkTarget);
    this.profilesFolder = settings.profilesFolder;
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
    for (const path of this.files) this.#seen.set(path, (before && before.#seen.get(path)) ?? look(path));
  }

  get files(): Set<string> {
    return new Set([...this.#shared, ...[...this.#byProfile.values()].flat()]);
  }

  /** Whether any file differs from what was seen, or a profile has appeared. */
  hasChanged(): boolean {
    const isNew = (file: string): boolean =>
      isProfileFile(file) && !this.#seen.has(join(this.profilesFolder, file));
    return (
      [...this.#seen].some(([path, state]) => look(path) !== state) || list(this.profilesFolder).some(isNew)
    );
  }

  /** Whether a profile, or any file that it is built from, differs from how `earlier` saw it. */
  differsFrom(earlier: Inputs, name: string): boolean {
    const paths = [...this.#shared, ...(this.#byProfile.get(name) ?? [])];
    return paths.some((path) => this.#seen.get(path) !== earlier.#seen.get(path));
  }
}

function withLinkTarget(path: string): string[] {
  return [path, realPath(path)];
}

function look(path: string): string {
  try {
    const { ino, size, mtimeNs, mode } = statSync(path, { bigint: true });
    // Merely reading a WAL database creates an empty log.
    return size === 0n && path.endsWith('-wal') ? '' : `${ino} ${size} ${mtimeNs} ${mode}`;
  } catch {
    return '';
  }
}

function list(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((file) =>
      file.isDirectory() ? [] : [file.name],
    );
  } catch {
    return [];
  }
}
