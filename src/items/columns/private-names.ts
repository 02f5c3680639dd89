import { foldName } from '../../text/names.ts';

const PRIVATE_PREFIX = /^(internal|private|confidential|secret)/;
const PRIVATE_NOUN =
  /passw(or)?d|passphrase|(hash|token|secret|pwd|ssn|iban|apikey|privatekey|sessionkey|creditcard|resetcode|^otp|e?mail|(?<!head|micro|smart|ear|^i)phone|^mobile|^salt|^pass)(e?s)?(addr(ess)?|number|num|no|value|\d+)?$/;

/** Whether a column's name plainly means a secret or personal data. */
export function isPrivateName(name: string): boolean {
  const folded = foldName(name).replaceAll(' ', '');
  return PRIVATE_PREFIX.test(folded) || PRIVATE_NOUN.test(folded);
}
