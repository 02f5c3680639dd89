import { UserError } from '../errors/user-error.ts';

export type Environment = Readonly<Record<string, string | undefined>>;

const SKIPPED = /[^\S\n]*(?:#.*)?(?:\n|$)/y;
const NAME = /[^\S\n]*(?:export[^\S\n]+)?([A-Za-z_][\w.-]*)[^\S\n]*=/y;
const QUOTED = /[^\S\n]*(?:'([^']*)'|"((?:[^"\\]|\\[^])*)")/y;
const ESCAPES: Record<string, string> = { n: '\n', '"': '"', '\\': '\\', $: '$' };

/**
 * Parses a `.env` file. The usual parsers skip a line they cannot read and cut a password at `#`,
 * both silently; here the first is an error, and a comment needs a space before it.
 */
export function parseEnvFile(text: string, file: string): Record<string, string> {
  const variables = new Map<string, string>();
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  const refuse = (message: string, hint: string): UserError =>
    new UserError(message, { location: { file, line: text.slice(0, at).split('\n').length }, hint });

  while (at < text.length) {
    if (take(SKIPPED)) continue;
    const name = take(NAME)?.[1];
    if (name === undefined) {
      throw refuse(
        'This line is not NAME=value.',
        'Use that form, or start the line with # to make it a comment.',
      );
    }
    const quoted = take(QUOTED);
    const bare = quoted ? '' : (take(/[^\n]*/y)?.[0] ?? '');
    if (quoted ? !take(SKIPPED) : /^\s*["']/.test(bare)) {
      throw refuse(`The quotes around ${name} do not match.`, `Write ${name}='value'.`);
    }
    const escaped = quoted?.[2]?.replace(/\\(.)/g, (whole, next: string) => ESCAPES[next] ?? whole);
    variables.set(name, quoted?.[1] ?? escaped ?? bare.replace(/\s#.*/, '').trim());
  }
  return Object.fromEntries(variables);
}

/** The line that `parseEnvFile` reads back as this exact value. */
export function envLine(name: string, value: string): string {
  if (/^[\w%@:/.,+=-]*$/.test(value)) return `${name}=${value}`;
  if (!/['\n]/.test(value)) return `${name}='${value}'`;
  return `${name}="${value.replace(/["\\$]/g, '\\$&').replaceAll('\n', '\\n')}"`;
}
