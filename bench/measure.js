import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function feedFiles(out) {
  return readdirSync(out, { recursive: true })
    .filter((file) => /\.(rss|xml)$/.test(file))
    .map((file) => join(out, file));
}

/** Times one whole process, and checks what it wrote. */
function runOnce({ label, directory, command, items, isRebuild }) {
  const out = join(directory, 'out');
  const stamps = () =>
    feedFiles(out)
      .map((file) => statSync(file).mtimeMs)
      .join();
  if (!isRebuild) rmSync(out, { recursive: true, force: true });
  const before = isRebuild && stamps();
  // Otherwise one contender's fsync would pay for the unflushed files of the one before.
  spawnSync('sync');
  const started = performance.now();
  const { status, stderr, error } = spawnSync('/usr/bin/time', ['-f', '%M', ...command], {
    cwd: directory,
    encoding: 'utf8',
  });
  const seconds = (performance.now() - started) / 1000;
  if (status !== 0) throw new Error(`${label} failed: ${error ?? stderr}`);
  const written = feedFiles(out).reduce(
    (sum, file) => sum + readFileSync(file, 'latin1').split('<item>').length - 1,
    0,
  );
  if (written !== items) throw new Error(`${label} wrote ${written} items, not ${items}`);
  if (isRebuild && stamps() !== before) throw new Error(`${label} rewrote a file that had not changed`);
  return { seconds, megabytes: Number(stderr.trim().split('\n').at(-1)) / 1024 };
}

/** Runs the contenders in turn, round after round, and prints each one's medians beside the first one's. */
export function compare(title, contenders, rounds) {
  const runs = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    contenders.forEach((contender, at) => runs[at].push(runOnce(contender)));
  }
  const seconds = runs.map((own) => median(own.map((run) => run.seconds)));
  console.log(`\n${title} (median of ${rounds})`);
  contenders.forEach(({ label }, at) => {
    const memory = median(runs[at].map((run) => run.megabytes)).toFixed(0);
    console.log(
      `  ${label.padEnd(28)}${seconds[at].toFixed(2).padStart(7)} s${(seconds[at] / seconds[0]).toFixed(2).padStart(7)} x${memory.padStart(6)} MB`,
    );
  });
}
