import type { Command } from 'commander';
import { addEndpointFlag, addExamples, addReportFlags, addScheduleFlags } from '../flags.ts';
import { runDaemon, type DaemonFlags } from '../run-daemon.ts';

type CronFlags = Omit<DaemonFlags, 'publish'> & { publish?: string | true };

export function addCronCommand(program: Command): void {
  const command = program
    .command('cron')
    .description('build now, then on a schedule')
    .argument('[name...]')
    .option('--publish [s3://bucket/prefix]', 'upload after each build');
  addExamples(
    addReportFlags(addScheduleFlags(addEndpointFlag(command))),
    'rssgen cron',
    'rssgen cron --schedule "0 * * * *" --publish s3://example-site/feeds --ping',
  ).action((names: string[], { publish, ...flags }: CronFlags) =>
    runDaemon({
      ...flags,
      names,
      publish: publish !== undefined,
      publishUrl: publish === true ? undefined : publish,
    }),
  );
}
