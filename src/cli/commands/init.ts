import type { Command } from 'commander';
import type { OptionValues } from '../../config/options.ts';
import { UserError } from '../../errors/user-error.ts';
import type { DraftResult } from '../../scaffold/init/init.ts';
import type { TableRanking } from '../../scaffold/init/rank-tables.ts';
import { addCommand } from '../options.ts';
import { printChanges, printSection } from '../print-changes.ts';
import { Printer } from '../printer.ts';
import { isInteractive } from '../terminal.ts';

export function addInitCommand(program: Command): void {
  addCommand(program, {
    name: 'init',
    description: 'create an example project here, or draft a profile from a table',
    examples: [
      'rssgen init',
      'rssgen init --database sqlite:site.db',
      "rssgen init --database 'postgres://reader:secret@localhost/site' --table articles",
    ],
  }).action(init);
}

async function init({ database, table, ...options }: OptionValues): Promise<void> {
  const printer = new Printer(options);
  const { initExample, initFromTable, listTables } = await import('../../scaffold/init/init.ts');
  if (database === undefined) {
    if (table !== undefined) {
      throw new UserError('--table needs --database.', { hint: 'Add --database URL.' });
    }
    printChanges(await initExample(), printer);
    const steps = [
      'rssgen build                  write the feed to out/example.rss',
      'rssgen watch --serve          preview it, and rebuild as you edit',
      'rssgen init --database URL    draft a profile from your own database',
    ];
    printSection('Next:', steps, printer);
    return;
  }
  const isTerminal =
    process.stdin.isTTY && isInteractive(process.stdout) && !options.quiet && !process.env.CI;
  const prompter = isTerminal ? (await import('../prompts.ts')).terminalPrompter : undefined;
  let chosen = table;
  if (chosen === undefined) {
    const ranking = await listTables(database);
    if (!prompter) {
      printRanking(ranking, printer);
      return;
    }
    chosen = await prompter.chooseTable(ranking);
  }
  printDraft(await initFromTable(database, chosen, prompter), printer);
}

function printRanking({ likely, others, best = 'NAME' }: TableRanking, printer: Printer): void {
  printer.result('Nothing is written until you choose a table.');
  printSection('Tables that look like a feed, most likely first:', likely, printer);
  printSection('Other tables:', others.length > 0 ? [others.join(', ')] : [], printer);
  printSection('Next:', [`Run the same command with --table ${best}`], printer);
}

function printDraft(
  { name, path, changes, select, unused, conditions, steps, questions }: DraftResult,
  printer: Printer,
): void {
  printChanges(changes, printer);
  printSection(
    'Guessed columns:',
    select.map(({ alias, source }) => `${alias.padEnd(10)}  ← ${source}`),
    printer,
  );
  printSection('Columns left out:', unused.length > 0 ? [unused.join(', ')] : [], printer);
  const none = 'No filter: every row, newest first, up to the limit.';
  printSection('Rows in the feed:', conditions.length > 0 ? conditions : [none], printer);
  printSection(`Remaining steps, in ${path}:`, steps, printer);
  if (questions.length > 0) {
    const list = questions.map((question) => `  - ${question.replaceAll('\n', '\n    ')}`);
    printer.warning(
      `${path}  The feed is not built until you answer these questions and delete the review key:\n${list.join('\n')}`,
    );
  }
  printSection('Next:', [`rssgen check ${name}`, `rssgen build ${name}`], printer);
}
