import { isAbsolute, relative, sep } from 'node:path';
import { codeOf, messageOf, Problem } from './problem.ts';

const NO_RIGHTS = 'Give the user that runs rssgen the right to it, and to its folder.';
const CAUSES: Record<string, [cause: string, remedy: string]> = {
  ENOENT: ['it does not exist', 'Check the path.'],
  EACCES: ['permission denied', NO_RIGHTS],
  EPERM: ['permission denied', NO_RIGHTS],
  EROFS: ['the file system is read-only', 'Mount it writable, or choose another folder.'],
  ENOSPC: ['the disk is full', 'Free some space.'],
  EDQUOT: ['the disk quota is used up', 'Free some space.'],
  EFBIG: ['the file is larger than the system allows', 'Raise the file size limit (ulimit -f).'],
  EISDIR: ['it is a folder', 'Move the folder away, or choose another path.'],
  ENOTDIR: ['a file stands where a folder should', 'Move the file away, or choose another path.'],
  EEXIST: ['a file stands in the way', 'Move the file away, or choose another path.'],
  ENAMETOOLONG: ['the name is too long', 'Choose a shorter one.'],
  ELOOP: ['its symbolic links form a loop', 'Mend the link.'],
};

export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** A path as the user would type it from where they are. */
export function displayPath(path: string): string {
  return isInside(process.cwd(), path) ? relative(process.cwd(), path) || '.' : path;
}

/** Puts a file system error into words: `fileProblem('write', path, error)`. */
export function fileProblem(verb: string, path: string, error: unknown): Problem {
  if (error instanceof Problem) return error;
  const [cause, remedy] = CAUSES[codeOf(error)] ?? [messageOf(error)];
  return new Problem(`Cannot ${verb} ${displayPath(path)}: ${cause}.`, { remedy, cause: error });
}
