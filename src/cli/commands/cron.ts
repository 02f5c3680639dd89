import type { Command } from 'commander';
import type { OptionValues } from '../../config/options.ts';
import { addCommand } from '../options.ts';
import { runDaemon } from '../run-daemon.ts';

export function addCronCommand(program: Command): void {
  addCommand(program, {
    name: 'cron',
    description: 'build now, then on a schedule',
    examples: ['rssgen cron', 'rssgen cron --schedule "0 * * * *" --publish s3://example-site/feeds --ping'],
  })
    .argument('[name...]')
    .action((names: string[], options: OptionValues) => runDaemon({ ...options, names }));
}
