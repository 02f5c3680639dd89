// The GitHub Action's last step. It runs the command, and turns its report into outputs and a job summary.
import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const BIN = fileURLToPath(new URL('../bin/rssgen.js', import.meta.url));
/** GitHub refuses a summary of over 1 MB. */
const MAX_SUMMARY_LENGTH = 150_000;

function argumentsOf(command) {
  const text = command.trim();
  return text.split(text.includes('\n') ? /\s*\n\s*/ : /\s+/);
}

/** A warning ends in an example, which may be from a row that is not public. */
function diagnosticLines({ warnings, error }) {
  const lines = warnings.map(({ message, code }) => `warning: ${message} [${code}]`);
  if (error !== undefined) lines.push(`error: ${error}`);
  return lines.map((line) => line.replace(/(row \d+(?:, column [^,)]*)?), ".*"\)/g, '$1)'));
}

function feedLines(feed) {
  const { name, status, items, files, changes } = feed;
  const counts = Object.entries(changes?.counts ?? {}).flatMap(([kind, count]) =>
    count > 0 ? `${count} ${kind}` : [],
  );
  // A title is named only once it is public: not for a private feed, a dry run or a feed that failed.
  const isPublic = status === 'written' && !files.some((file) => file.includes('***'));
  const titles = (isPublic ? ['added', 'changed', 'removed'] : []).flatMap((kind) =>
    (changes?.[kind] ?? []).map(({ guid, title = guid }) => `${kind}: ${title.replace(/\s+/g, ' ')}`),
  );
  const details = [...titles, ...diagnosticLines(feed)].map((line) => line.replace(/^/gm, '  '));
  const amounts = status === 'failed' ? [] : [`${items} ${items === 1 ? 'item' : 'items'}`, ...counts];
  return [[`${name}: ${status}`, ...amounts].join(', '), ...details];
}

function summaryOf(report) {
  const { feeds, publish } = report;
  const upload =
    publish &&
    `${publish.uploaded.length} uploaded, ${publish.deleted.length} deleted${publish.dryRun ? ' (dry run)' : ''}`;
  return [...feeds.flatMap(feedLines), ...diagnosticLines(report), ...(upload ? [upload] : [])].join('\n');
}

const args = argumentsOf(process.env.INPUT_COMMAND ?? '');
if (!['build', 'check', 'publish'].includes(args[0])) {
  console.error('error: The input "command" must start with build, check or publish.');
  process.exit(2);
}

// Text from the database must not be read as a workflow command.
const token = randomUUID();
console.log(`::stop-commands::${token}`);
const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, args[0], '--json', ...args.slice(1)], {
  encoding: 'utf8',
  maxBuffer: Infinity,
});
const report = stdout.startsWith('{')
  ? JSON.parse(stdout)
  : { ok: false, error: 'rssgen gave no report.', warnings: [], feeds: [] };
const summary = summaryOf(report);
// The log of a public repository is public too, so it gets the summary, unless there is none or debugging is on.
console.log(process.env.RUNNER_DEBUG === '1' || !stdout.startsWith('{') ? stderr : summary);
console.log(`::${token}::`);

const escaped = summary.slice(0, MAX_SUMMARY_LENGTH).replaceAll('&', '&amp;').replaceAll('<', '&lt;');
appendFileSync(process.env.GITHUB_STEP_SUMMARY, `### rssgen ${args[0]}\n\n<pre>\n${escaped}\n</pre>\n`);
const isDeployable = status !== null && status <= 1 && report.error === undefined;
appendFileSync(process.env.GITHUB_OUTPUT, `report=${JSON.stringify(report)}\ndeployable=${isDeployable}\n`);
process.exitCode = status ?? 1;
