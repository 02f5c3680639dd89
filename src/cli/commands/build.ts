import type { Command } from 'commander';
import { addExamples, addReportFlags, addWriteFlags } from '../flags.ts';
import { runOnce, type Flags } from '../run-once.ts';

export function addBuildCommand(program: Command): void {
  const command = program
    .command('build')
    .description('build every profile, or the named ones')
    .argument('[name...]');
  addExamples(
    addReportFlags(addWriteFlags(command)),
    'rssgen build',
    'rssgen build news jobs --strict',
    'rssgen build --config /srv/feeds/rssgen.yaml --quiet',
  ).action((names: string[], flags: Flags) => runOnce({ ...flags, names }));
}
