import type { Command } from 'commander';
import { OPTIONS, optionsOf, type CommandName } from '../config/options.ts';

interface CommandSpec {
  name: CommandName;
  description: string;
  examples: string[];
}

/** Adds a command with the options that the registry gives it. */
export function addCommand(program: Command, { name, description, examples }: CommandSpec): Command {
  const command = program.command(name).description(description);
  for (const option of optionsOf(name)) command.option(OPTIONS[option].flag, OPTIONS[option].help);
  return addExamples(command, examples);
}

export function addExamples(command: Command, examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}
