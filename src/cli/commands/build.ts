import type { Command } from 'commander';
import type { OptionValues } from '../../config/options.ts';
import { addCommand } from '../options.ts';
import { runOnce } from '../run-once.ts';

export function addBuildCommand(program: Command): void {
  addCommand(program, {
    name: 'build',
    description: 'build every profile, or the named ones',
    examples: [
      'rssgen build',
      'rssgen build --dry-run',
      'rssgen build news jobs --strict',
      'rssgen build --config /srv/feeds/rssgen.yaml --quiet',
    ],
  })
    .argument('[name...]')
    .action((names: string[], options: OptionValues) => runOnce({ ...options, names }));
}
