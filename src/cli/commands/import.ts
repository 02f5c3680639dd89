import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { Overrides } from '../../config/settings.ts';
import { describeError } from '../../diagnostics/problem.ts';
import { addExamples, addPrintFlags, addProjectFlags } from '../flags.ts';
import { printChanges, printSection } from '../print-changes.ts';
import { Printer, type PrintOptions } from '../printer.ts';

export function addImportCommand(program: Command): void {
  const command = program
    .command('import')
    .description('turn RssLib XML profiles into YAML profiles')
    .argument('<file...>');
  addExamples(
    addPrintFlags(addProjectFlags(command)),
    'rssgen import old/LogicalTips.rss',
    'rssgen import old/*.rss',
  ).action(importFiles);
}

async function importFiles(sources: string[], flags: Overrides & PrintOptions): Promise<void> {
  const printer = new Printer(flags);
  const { loadSettings } = await import('../../config/settings.ts');
  const { importProfile } = await import('../../scaffold/import.ts');
  const { NewFiles } = await import('../../scaffold/new-files.ts');
  const files = new NewFiles(loadSettings(flags));
  for (const source of sources) {
    try {
      const { path, steps } = importProfile(resolve(source), files);
      if (steps.length > 0) {
        printer.warning(`${path}  Left for you to do:\n${steps.map((step) => `  ${step}`).join('\n')}`);
      }
    } catch (error) {
      printer.error(describeError(error, flags.verbose));
      process.exitCode = 1;
    }
  }
  printChanges(files.changes, printer);
  if (files.changes.length > 0) {
    printSection('Next:', ['rssgen check    compare the links and guids with the old feeds’'], printer);
  }
}
