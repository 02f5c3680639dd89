import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { displayPath, fileError } from '../errors/file-error.ts';
import { codeOf } from '../errors/user-error.ts';
import { MARKER_BYTES } from '../formats/ownership-marker.ts';
import { isTemporary, Staging } from './staging.ts';
import { Store, type Comparison, type Document } from './store.ts';

export const LOCK_NAME = '.rssgen.lock';

/** The directory that a static host serves. Its calls are synchronous, which for small local files is much faster. */
export class OutputDirectory extends Store {
  readonly root: string;
  readonly #temporaryFiles: string[];

  constructor(root: string) {
    const found = { paths: [], temporaryFiles: [] };
    walk(root, '', found, true);
    super(found.paths);
    this.root = root;
    this.#temporaryFiles = found.temporaryFiles;
  }

  /** Removes a killed run's temporary files. Only the lock's holder may: to anyone else they could be in use. */
  removeTemporaryFiles(): void {
    for (const path of this.#temporaryFiles) attempt(fs.unlinkSync, this.locate(path));
  }

  locate(path: string): string {
    return join(this.root, path);
  }

  describe(path: string): string {
    return displayPath(this.locate(path));
  }

  read(path: string): Promise<Buffer | undefined> {
    return new Promise((resolve) => {
      resolve(readIfFile(this.locate(path)));
    });
  }

  async compare({ path, body }: Document): Promise<Comparison> {
    const previous = await this.read(path);
    return { same: previous?.equals(body) === true, previous };
  }

  async write({ path, body }: Document): Promise<void> {
    const staging = new Staging();
    try {
      await staging.add(this.locate(path), body);
      staging.commit();
    } finally {
      staging.discard();
    }
  }

  async remove(path: string): Promise<void> {
    const file = this.locate(path);
    await fs.promises.rm(file, { force: true }).catch((error: unknown) => {
      throw fileError('remove', file, error);
    });
    let directory = dirname(file);
    while (directory.length > this.root.length && attempt(fs.rmdirSync, directory)) {
      directory = dirname(directory);
    }
  }

  protected readHead(path: string): Promise<Buffer | undefined> {
    return Promise.resolve(readHead(this.locate(path)));
  }
}

/** An unreadable file is treated as not written by rssgen. */
export function readHead(path: string): Buffer | undefined {
  let file: number | undefined;
  try {
    file = fs.openSync(path, 'r');
    const head = Buffer.allocUnsafe(MARKER_BYTES);
    return head.subarray(0, fs.readSync(file, head));
  } catch {
    return undefined;
  } finally {
    if (file !== undefined) fs.closeSync(file);
  }
}

function readIfFile(path: string): Buffer | undefined {
  try {
    return fs.statSync(path, { throwIfNoEntry: false })?.isFile() ? fs.readFileSync(path) : undefined;
  } catch (error) {
    if (codeOf(error) === 'ENOTDIR') return undefined;
    throw fileError('read', path, error);
  }
}

/** Symbolic links are not followed, so pruning never reaches outside the directory. */
function walk(
  directory: string,
  prefix: string,
  found: { paths: string[]; temporaryFiles: string[] },
  isOwnDirectory: boolean,
): void {
  let entries: fs.Dirent[];
  try {
    entries = fs.readdirSync(directory, { withFileTypes: true });
  } catch {
    // The output may be a web root with directories that are closed to us, or may not exist yet.
    return;
  }
  // Another project may be writing into a subdirectory, under its own lock.
  const isOurs = isOwnDirectory && (prefix === '' || !entries.some(({ name }) => name === LOCK_NAME));
  for (const entry of entries) {
    const path = prefix + entry.name;
    if (entry.isDirectory() && entry.name !== '.git') {
      walk(join(directory, entry.name), `${path}/`, found, isOurs);
    } else if (!entry.isFile()) continue;
    else if (!isTemporary(entry.name)) found.paths.push(path);
    else if (isOurs) found.temporaryFiles.push(path);
  }
}

function attempt(remove: (path: string) => void, path: string): boolean {
  try {
    remove(path);
    return true;
  } catch {
    return false;
  }
}
