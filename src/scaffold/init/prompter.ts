import type { Draft } from './draft.ts';
import type { TableRanking } from './rank-tables.ts';
import { isFilter, type Finding, type Question } from './visibility/finding.ts';

/** Asks the user on a terminal. An undefined answer leaves the matter for later. */
export interface Prompter {
  chooseTable(ranking: TableRanking): Promise<string>;
  askSiteUrl(): Promise<string | undefined>;
  /** Returns the conditions that settle the question, which may be none. */
  answer(question: Question): Promise<string[] | undefined>;
}

export async function completeDraft(draft: Draft, prompter: Prompter): Promise<Draft> {
  const link = draft.channel.link ?? (await prompter.askSiteUrl());
  const findings: Finding[] = [];
  for (const finding of draft.findings) {
    const conditions = isFilter(finding) ? undefined : await prompter.answer(finding);
    findings.push(...(conditions?.map((condition) => ({ condition, isAccess: true })) ?? [finding]));
  }
  return { ...draft, channel: { ...draft.channel, link }, findings };
}
