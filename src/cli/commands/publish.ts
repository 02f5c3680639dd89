import type { Command } from 'commander';
import { addEndpointFlag, addExamples, addReportFlags, addWriteFlags } from '../flags.ts';
import { runOnce, type Flags } from '../run-once.ts';

export function addPublishCommand(program: Command): void {
  const command = program
    .command('publish')
    .description('build, then upload what differs to S3')
    .argument('[s3://bucket/prefix]', 'where to (default: publish in the settings)')
    .option('--dry-run', 'say what would change, and change nothing');
  addExamples(
    addReportFlags(addWriteFlags(addEndpointFlag(command))),
    'rssgen publish s3://example-site/feeds --prune --dry-run',
    'rssgen publish s3://feeds --endpoint http://localhost:9000',
  ).action((publishUrl: string | undefined, flags: Flags) =>
    runOnce({ ...flags, publishUrl, publish: true }),
  );
}
