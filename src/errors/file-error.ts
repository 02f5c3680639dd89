import { displayPath } from './paths.ts';
import { codeOf, messageOf, UserError } from './user-error.ts';

const PERMISSION_HINT = 'Give the user that runs rssgen permission to access it and its directory.';
const CAUSES: Record<string, [cause: string, hint: string]> = {
  ENOENT: ['it does not exist', 'Check the path.'],
  EACCES: ['permission denied', PERMISSION_HINT],
  EPERM: ['permission denied', PERMISSION_HINT],
  EROFS: ['the file system is read-only', 'Mount it writable, or choose another directory.'],
  ENOSPC: ['the disk is full', 'Free some space.'],
  EDQUOT: ['the disk quota is used up', 'Free some space.'],
  EFBIG: ['the file is larger than the system allows', 'Raise the file size limit (ulimit -f).'],
  EISDIR: ['it is a directory', 'Move the directory away, or choose another path.'],
  ENOTDIR: ['part of the path is a file, not a directory', 'Move the file away, or choose another path.'],
  EEXIST: ['a file with that name already exists', 'Move the file away, or choose another path.'],
  ENAMETOOLONG: ['the name is too long', 'Choose a shorter one.'],
  ELOOP: ['its symbolic links form a loop', 'Fix the link.'],
};

/** Explains a file system error: `fileError('write', path, error)`. */
export function fileError(verb: string, path: string, error: unknown): UserError {
  if (error instanceof UserError) return error;
  const [cause, hint] = CAUSES[codeOf(error)] ?? [messageOf(error)];
  return new UserError(`Cannot ${verb} ${displayPath(path)}: ${cause}.`, { hint, cause: error });
}

/** For work whose failure does not matter, or is dealt with later. */
export function ignoringErrors<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
