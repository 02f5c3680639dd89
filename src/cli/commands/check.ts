import type { Command } from 'commander';
import { addBuildFlags, addExamples, addReportFlags } from '../flags.ts';
import { runOnce, type Flags } from '../run-once.ts';

export function addCheckCommand(program: Command): void {
  const command = program
    .command('check')
    .description('build without writing, and show which column fills which field')
    .argument('[name...]');
  addExamples(
    addReportFlags(addBuildFlags(command)),
    'rssgen check news',
    'rssgen check --strict --quiet',
  ).action((names: string[], flags: Flags) => runOnce({ ...flags, names, check: true }));
}
