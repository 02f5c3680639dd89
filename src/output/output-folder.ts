import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { displayPath, fileProblem } from '../diagnostics/file-problem.ts';
import { codeOf } from '../diagnostics/problem.ts';
import { MARK_BYTES } from '../formats/mark.ts';
import { isTemporary, Staging } from './staging.ts';
import { Store, type Comparison, type Document } from './store.ts';

export const LOCK_NAME = '.rssgen.lock';

/** The folder that a static host serves. Its calls are synchronous, which for small local files is much faster. */
export class OutputFolder extends Store {
  readonly root: string;
  readonly #leftovers: string[];

  constructor(root: string) {
    const found = { paths: [], leftovers: [] };
    walk(root, '', found, true);
    super(found.paths);
    this.root = root;
    this.#leftovers = found.leftovers;
  }

  /** Removes a killed run's temporary files. Only the lock's holder may: to anyone else they could be in use. */
  clearLeftovers(): void {
    for (const path of this.#leftovers) attempt(fs.unlinkSync, this.locate(path));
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
      throw fileProblem('remove', file, error);
    });
    let folder = dirname(file);
    while (folder.length > this.root.length && attempt(fs.rmdirSync, folder)) folder = dirname(folder);
  }

  protected readHead(path: string): Promise<Buffer | undefined> {
    return Promise.resolve(readHead(this.locate(path)));
  }
}

/** A file that we cannot read is none of ours. */
export function readHead(path: string): Buffer | undefined {
  let file: number | undefined;
  try {
    file = fs.openSync(path, 'r');
    const head = Buffer.allocUnsafe(MARK_BYTES);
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
    throw fileProblem('read', path, error);
  }
}

/** Symbolic links are not followed, so pruning never reaches outside the folder. */
function walk(
  folder: string,
  prefix: string,
  found: { paths: string[]; leftovers: string[] },
  ownsLeftovers: boolean,
): void {
  let entries: fs.Dirent[];
  try {
    entries = fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    // The output may be a web root with folders that are closed to us, or may not exist yet.
    return;
  }
  // Another project may be writing into a subfolder, under its own lock.
  const isOurs = ownsLeftovers && (prefix === '' || !entries.some(({ name }) => name === LOCK_NAME));
  for (const entry of entries) {
    const path = prefix + entry.name;
    if (entry.isDirectory() && entry.name !== '.git') {
      walk(join(folder, entry.name), `${path}/`, found, isOurs);
    } else if (!entry.isFile()) continue;
    else if (!isTemporary(entry.name)) found.paths.push(path);
    else if (isOurs) found.leftovers.push(path);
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
