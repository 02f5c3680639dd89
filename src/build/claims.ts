import { posix } from 'node:path';
import { fixedPaths, type Profile } from '../config/profile.ts';
import type { ProfileEntry } from '../config/project.ts';
import { displayPath } from '../diagnostics/file-problem.ts';
import type { Mark } from '../formats/mark.ts';
import { foldPath } from '../text/names.ts';

/** Whether a file with this mark is one that the profile, as it now stands, would write. */
export function stillMakes(profile: Profile, { path, section }: Mark): boolean {
  if (!section) return fixedPaths(profile).includes(path);
  const isInFormat = profile.formats.some((format) => path.endsWith(`.${format}`));
  return profile.split !== undefined && posix.dirname(path) === profile.paths.stem && isInFormat;
}

/** Keeps two profiles from writing one file, on a case-insensitive disk too. The one whose feed is live keeps it. */
export class Claims {
  readonly #entries: Map<string, ProfileEntry>;
  readonly #claimants = new Map<string, Set<string>>();

  constructor(entries: readonly ProfileEntry[]) {
    this.#entries = new Map(entries.map((entry) => [entry.name, entry]));
    for (const { name, profile } of entries) {
      for (const path of profile ? fixedPaths(profile) : []) this.#add(path, name);
    }
  }

  claimantsOf(path: string): ReadonlySet<string> {
    return this.#claimants.get(foldPath(path)) ?? new Set();
  }

  /** `live` is the mark of the file that is there now. */
  claim(profile: Profile, path: string, live: Mark | undefined): void {
    const owner = this.#entries.get(live?.profile ?? '');
    if (owner?.name !== profile.name) {
      const isStillOwned = live && owner && (!owner.profile || stillMakes(owner.profile, live));
      const other = [...this.claimantsOf(path)].find((name) => name !== profile.name);
      const rival = isStillOwned ? owner : this.#entries.get(other ?? '');
      if (rival) {
        const message = `This profile and ${displayPath(rival.path)} both write ${path} (letter case aside).`;
        throw profile.origins.problem('file', message, 'Rename one of them, or give it another file.');
      }
    }
    this.#add(path, profile.name);
  }

  #add(path: string, name: string): void {
    this.#claimants.set(foldPath(path), new Set(this.claimantsOf(path)).add(name));
  }
}
