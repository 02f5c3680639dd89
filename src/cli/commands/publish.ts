import type { Command } from 'commander';
import type { OptionValues } from '../../config/options.ts';
import { addCommand } from '../options.ts';
import { runOnce } from '../run-once.ts';

export function addPublishCommand(program: Command): void {
  addCommand(program, {
    name: 'publish',
    description: 'build, then upload the changed files to S3',
    examples: [
      'rssgen publish s3://example-site/feeds --prune --dry-run',
      'rssgen publish s3://feeds --endpoint http://localhost:9000',
    ],
  })
    .argument('[s3://bucket/prefix]', 'the destination (default: publish in rssgen.yaml)')
    .action((url: string | undefined, options: OptionValues) =>
      runOnce({ ...options, publish: url ?? true }),
    );
}
