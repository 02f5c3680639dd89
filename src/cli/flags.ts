import type { Command } from 'commander';

export function addProjectFlags(command: Command): Command {
  return command
    .option('-c, --config <file>', 'the settings file (default: rssgen.yaml)')
    .option('--profiles <folder>', 'the folder of profiles (default: profiles)');
}

export function addPrintFlags(command: Command): Command {
  return command
    .option('-q, --quiet', 'print nothing when all is well')
    .option('--verbose', 'say more, with stack traces');
}

export function addReportFlags(command: Command): Command {
  return addPrintFlags(command.option('--json', 'print the report as JSON'));
}

/** The flags of every command that builds. */
export function addBuildFlags(command: Command): Command {
  return addProjectFlags(command)
    .option('--out <folder>', 'the output folder (default: out)')
    .option('--base-url <url>', 'where the output folder is served')
    .option('--concurrency <n>', 'how many feeds build at once (default: 8)')
    .option('--strict', 'fail a feed that has a warning')
    .option('--allow-new-guids', 'accept that most guids of a live feed change');
}

/** The flags of every command that writes. */
export function addWriteFlags(command: Command): Command {
  return addBuildFlags(command)
    .option('--prune', 'remove files that rssgen wrote and no profile makes now')
    .option('--ping', 'tell WebSub hubs about the feeds that changed');
}

export function addEndpointFlag(command: Command): Command {
  return command.option('--endpoint <url>', 'an S3 service other than Amazon’s, such as R2 or MinIO');
}

export function addScheduleFlags(command: Command): Command {
  return addWriteFlags(command)
    .option('--schedule <cron>', 'five fields, or six with seconds (default: "*/15 * * * *")')
    .option('--schedule-timezone <zone>', 'the zone of the schedule (default: UTC)');
}

export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}
