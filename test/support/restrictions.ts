import { spawnSync } from 'node:child_process';
import { isRoot } from './machine.ts';
import { BIN } from './project.ts';

// Commands that stand in for `node rssgen.js`, and run it under a restriction.

/** Root ignores file modes, unless it gives up the capabilities to. */
export const WITHOUT_PRIVILEGE = [
  ...(isRoot ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search'] : []),
  process.execPath,
  BIN,
];

export const withHeapOf = (megabytes) => [process.execPath, `--max-old-space-size=${megabytes}`, BIN];

export const afterShell = (setup) => ['sh', '-c', `${setup} && exec "$@"`, 'sh', process.execPath, BIN];

/** In a mount namespace of its own, a process can have a tiny disk. */
export const OWN_MOUNTS = ['unshare', isRoot ? '-m' : '-rm'];
export const canMount =
  spawnSync(OWN_MOUNTS[0], [OWN_MOUNTS[1], 'mount', '-t', 'tmpfs', 'none', '/tmp']).status === 0;
