import { existsSync, readdirSync, realpathSync, statSync, type Dirent } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { displayPath, fileProblem, isInside } from '../diagnostics/file-problem.ts';
import { codeOf, placed, Problem, quote } from '../diagnostics/problem.ts';
import { suggest } from '../diagnostics/suggest.ts';
import { compareText } from '../text/names.ts';
import { loadProfile, type Profile, type ProfileNotes } from './profile.ts';
import type { Settings } from './settings.ts';

/** A file in the profiles folder: its profile, or why it has none. */
export interface ProfileEntry extends ProfileNotes {
  profile?: Profile;
  error?: unknown;
}

export interface Project {
  settings: Settings;
  entries: ProfileEntry[];
}

const PROFILE_FILE = /^(?![.#]|~\$)(.+)\.ya?ml$/is;

export function isProfileFile(fileName: string): boolean {
  return PROFILE_FILE.test(fileName);
}

/** Reads every profile, even for a run that builds a few: they share one output folder. */
export function loadProject(settings: Settings): Project {
  const entries = listProfiles(settings.profilesFolder);
  entries.forEach((entry, position) => {
    const twin = [entries[position - 1], entries[position + 1]].find((other) => other?.name === entry.name);
    try {
      if (twin) {
        throw new Problem(`${displayPath(twin.path)} has the same name.`, {
          remedy: 'Rename or remove one.',
        });
      }
      entry.profile = loadProfile(entry, settings);
    } catch (error) {
      entry.error = placed(error, { file: displayPath(entry.path) });
    }
  });
  const project = { settings, entries };
  refuseSecretsInOutput(project);
  return project;
}

/** The entries that names on the command line mean. A name may be the profile's path too. */
export function selectEntries({ entries, settings }: Project, names: readonly string[]): ProfileEntry[] {
  if (entries.length === 0) {
    const isBelowProject =
      !existsSync(settings.configPath) && existsSync(join(settings.folder, '../rssgen.yaml'));
    throw new Problem(`There are no profiles in ${displayPath(settings.profilesFolder)}.`, {
      remedy: isBelowProject
        ? 'The folder above holds a project. Run rssgen there.'
        : 'Add a NAME.yaml there, run "rssgen init" for an example, or name a project’s rssgen.yaml with --config.',
    });
  }
  if (names.length === 0) return entries;
  const known = entries.map(({ name }) => name);
  const wanted = new Set(
    names.map((typed) => {
      const name = [typed, basename(typed).replace(/\.ya?ml$/i, '')].find((form) => known.includes(form));
      if (name !== undefined) return name;
      throw new Problem(
        `There is no profile named ${quote(typed)} in ${displayPath(settings.profilesFolder)}.`,
        {
          remedy: suggest(typed, known, 'The profiles are'),
        },
      );
    }),
  );
  return entries.filter(({ name }) => wanted.has(name));
}

function listProfiles(folder: string): ProfileEntry[] {
  let files: Dirent[];
  try {
    files = readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw fileProblem('read', folder, error);
  }
  return files
    .flatMap((file): ProfileEntry[] => {
      const name = PROFILE_FILE.exec(file.name)?.[1];
      const path = join(folder, file.name);
      if (name === undefined || !(file.isFile() || (file.isSymbolicLink() && !leadsToFolder(path)))) {
        return [];
      }
      return [{ name, path, inputs: file.isSymbolicLink() ? [realPath(path)] : [], warnings: [] }];
    })
    .sort((a, b) => compareText(a.name, b.name));
}

/** A dangling link counts as a profile that fails, so that its feed is not pruned. */
function leadsToFolder(link: string): boolean {
  return existsSync(link) && statSync(link).isDirectory();
}

function refuseSecretsInOutput({ settings, entries }: Project): void {
  const out = realPath(settings.outFolder);
  const secrets = new Set([
    settings.profilesFolder,
    ...[settings.envPath, settings.configPath].filter(existsSync),
  ]);
  for (const { inputs, profile } of entries) {
    const source = profile?.source;
    const keyFiles = source && 'host' in source ? [source.passwordFile, source.key] : [];
    for (const path of [...inputs, ...keyFiles]) if (path) secrets.add(path);
  }
  for (const path of secrets) {
    if (!isInside(settings.outFolder, path) && !isInside(out, realPath(path))) continue;
    throw new Problem(
      `${displayPath(path)} lies inside the output folder ${displayPath(settings.outFolder)}, where anyone could download it.`,
      { remedy: 'Move it out, or choose another output folder with --out or the setting out.' },
    );
  }
}

/** Follows symbolic links as far as the path exists. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}
