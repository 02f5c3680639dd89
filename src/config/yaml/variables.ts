import { UserError } from '../../errors/user-error.ts';
import type { Environment } from '../env-file.ts';

export interface Expansion {
  text: string;
  /** The ranges of `text` that came from variables. */
  supplied: [start: number, end: number][];
}

const REFERENCE = /\$\$\{|\$\{(?:([A-Za-z_]\w*)(?::-((?:(?!\$\{)[^}])*))?\})?/g;

/** Expands `${VAR}` and `${VAR:-default}`. A variable's value is not expanded again. */
export function expandVariables(source: string, environment: Environment): Expansion {
  const supplied: Expansion['supplied'] = [];
  let text = '';
  let end = 0;
  for (const match of source.matchAll(REFERENCE)) {
    const [whole, name, fallback] = match;
    text += source.slice(end, match.index);
    end = match.index + whole.length;
    if (whole === '$${') {
      text += '${';
      continue;
    }
    if (name === undefined) {
      throw new UserError('This value has a ${ that does not start an environment variable.', {
        hint: 'Write ${NAME} or ${NAME:-default}, with no variable inside, or $${ for the characters themselves.',
      });
    }
    const value = Object.hasOwn(environment, name) ? environment[name] : undefined;
    if (value) supplied.push([text.length, text.length + value.length]);
    else if (value === undefined && fallback === undefined) {
      throw new UserError(`The environment variable ${name} is not set.`, {
        hint: `Set it in the environment, or add the line ${name}=... to .env in the project directory.`,
      });
    }
    text += value || (fallback ?? '');
  }
  return { text: text + source.slice(end), supplied };
}
