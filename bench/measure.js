import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function feedFiles(out) {
  return readdirSync(out, { recursive: true })
    .filter((file) => /\.(rss|xml)$/.test(file))
    .map((file) => join(out, file));
}

/** Times one whole process, and checks what it wrote. */
async function runOnce({ label, directory, command, items, rebuild }) {
  const out = join(directory, 'out');
  const stamps = () => feedFiles(out).map((file) => statSync(file).mtimeMs);
  if (rebuild) await rebuild.prepare?.();
  else for (const path of [out, join(directory, '.rssgen')]) rmSync(path, { recursive: true, force: true });
  const before = rebuild && stamps();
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
  const rewritten = rebuild && stamps().filter((stamp, at) => stamp !== before[at]).length;
  if (rebuild && rewritten !== rebuild.files) {
    throw new Error(`${label} rewrote ${rewritten} files, not ${rebuild.files}`);
  }
  return { seconds, megabytes: Number(stderr.trim().split('\n').at(-1)) / 1024 };
}

/** Runs the contenders in turn, round after round, and prints each one's medians beside the first one's. */
export async function compare(title, contenders, rounds) {
  const runs = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, contender] of contenders.entries()) runs[at].push(await runOnce(contender));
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
