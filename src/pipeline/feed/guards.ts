import type { Profile } from '../../config/profile/profile.ts';
import { isWarning } from '../../errors/codes.ts';
import { count } from '../../errors/limits.ts';
import { UserError } from '../../errors/user-error.ts';
import type { Collection } from '../../items/collector.ts';

export function reviewError({ origins, review }: Profile): UserError {
  return origins.error(
    'review',
    `This profile has ${count(review.length, 'open question')} under review, so it is not published.`,
    [
      ...review.map((question) => `- ${question.replaceAll('\n', '\n  ')}`),
      'Update the query as needed, then delete the review key.',
    ].join('\n'),
  );
}

/** Throws if the items must not be published. */
export function guardCollection(
  { origins, minItems }: Profile,
  { items, diagnostics }: Pick<Collection, 'items' | 'diagnostics'>,
  strict = false,
): void {
  if (items.length < minItems) {
    const message = `The feed has ${count(items.length, 'item')}, and minItems asks for ${minItems}.`;
    throw origins.error('minItems', message, 'Check the query and its data, or lower minItems.');
  }
  const warnings = diagnostics.filter(isWarning);
  if (strict && warnings.length > 0) {
    throw new UserError(`Under --strict, this feed fails for its ${count(warnings.length, 'warning')}.`, {
      hint: 'Fix the warnings, or run without --strict.',
    });
  }
}
