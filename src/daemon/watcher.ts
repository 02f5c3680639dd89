import { statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { watch, type FSWatcher } from 'chokidar';
import { isProfileFile } from '../config/project.ts';
import type { Inputs } from './inputs.ts';

/** Long enough for an editor to finish saving, and longer than the 50 ms in which chokidar drops repeats. */
const SETTLE_MS = 120;
const POLL_MS = 250;

export interface WatcherEvents {
  /** Something may have changed. */
  onStir: () => void;
  onError: (error: unknown) => void;
}

/** Watches the folders that hold a project's inputs: a watch on a file would be lost when it is replaced. */
export class Watcher {
  readonly #poll: boolean;
  readonly #events: WatcherEvents;
  #watcher: FSWatcher | undefined;
  #watched = '';
  #timer: NodeJS.Timeout | undefined;

  constructor(poll: boolean, events: WatcherEvents) {
    this.#poll = poll;
    this.#events = events;
  }

  async follow(inputs: Inputs): Promise<void> {
    const { files, profilesFolder } = inputs;
    const others = [...files].filter(
      (file) => dirname(file) !== profilesFolder || !isProfileFile(basename(file)),
    );
    const folders = new Set([profilesFolder, ...others.map((file) => dirname(file))]);
    // A folder that is replaced, or not there yet, shows only in the folder above it.
    for (const folder of [...folders]) folders.add(nearestFolderAbove(folder));
    const watched = JSON.stringify([others, [...folders].map((folder) => [folder, inodeOf(folder)])]);
    if (watched === this.#watched) return;
    await this.#watcher?.close();
    this.#watched = watched;

    const matters = (path: string): boolean =>
      files.has(path) ||
      folders.has(path) ||
      (dirname(path) === profilesFolder && isProfileFile(basename(path)));
    this.#watcher = watch([...folders].filter(inodeOf), {
      depth: 0,
      ignoreInitial: true,
      ignored: (path) => !matters(path),
      ignorePermissionErrors: true,
      ...(this.#poll && { backend: 'polling', pollingInterval: POLL_MS, pollingBinaryInterval: POLL_MS }),
    });
    // `raw` also tells of what the filter hides, such as the swap of a Kubernetes volume's ..data link.
    // `ready` covers what changed while the watches were being set.
    this.#watcher
      .on('all', this.#stir)
      .on('raw', this.#stir)
      .on('ready', this.#stir)
      .on('error', this.#events.onError);
  }

  async close(): Promise<void> {
    clearTimeout(this.#timer);
    await this.#watcher?.close();
  }

  /** The timer is not restarted by later events, so a database that is never still is still built. */
  readonly #stir = (): void => {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.#events.onStir();
    }, SETTLE_MS);
  };
}

function inodeOf(path: string): string | undefined {
  try {
    const { ino, birthtimeMs } = statSync(path);
    // A folder that is removed and made again often gets the same inode.
    return `${ino} ${birthtimeMs}`;
  } catch {
    return undefined;
  }
}

function nearestFolderAbove(path: string): string {
  const above = dirname(path);
  return above === path || inodeOf(above) ? above : nearestFolderAbove(above);
}
