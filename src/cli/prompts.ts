import { autocomplete, isCancel, log, multiselect, select, text } from '@clack/prompts';
import type { Prompter } from '../scaffold/init/prompter.ts';
import { describeValue } from '../scaffold/init/visibility/finding.ts';
import { webUrl } from '../text/url.ts';
import { oneLine } from './terminal.ts';

/** Ctrl-C at a prompt ends the command before anything is written. */
function answered<T>(answer: T): Exclude<T, symbol> {
  if (!isCancel(answer)) return answer as Exclude<T, symbol>;
  process.exit(130);
}

export const terminalPrompter: Prompter = {
  async chooseTable({ likely, others }) {
    const options = [...likely, ...others].map((value) => ({ value, label: oneLine(value) }));
    return answered(await autocomplete({ message: 'Which table has the items?', options, maxItems: 10 }));
  },

  async askSiteUrl() {
    const typed = answered(
      await text({
        message: 'What is the URL of your site? (Leave it empty to fill it in later.)',
        validate: (value) =>
          !value || webUrl(value) ? undefined : 'Enter a full URL, such as https://example.org/.',
      }),
    );
    return webUrl(typed)?.replace(/^[^?#]*[^/?#]$/, '$&/');
  },

  async answer({ text: question, suggestion, choice }) {
    if (choice) {
      const chosen = answered(
        await multiselect({
          message: `${oneLine(question)}\nSelect the public ones with Space. Select none to decide later.`,
          options: choice.values.map((value, at) => ({ value: at, label: oneLine(describeValue(value)) })),
          required: false,
        }),
      );
      return chosen.length > 0
        ? [choice.conditionFor(chosen.map((at) => choice.values[at]?.value))]
        : undefined;
    }
    if (suggestion === undefined) {
      log.warn(`${oneLine(question)}\nThis question is saved in the profile, under review.`);
      return undefined;
    }
    // The first option is the default, so that pressing Enter never publishes anything.
    const options = [
      { value: 'later', label: 'Decide later' },
      { value: 'filter', label: 'Add this condition', hint: oneLine(suggestion) },
      { value: 'public', label: 'Publish these rows' },
    ];
    const chosen = answered(await select({ message: oneLine(question), options }));
    return chosen === 'later' ? undefined : chosen === 'filter' ? [suggestion] : [];
  },
};
