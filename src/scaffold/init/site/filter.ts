import { count } from '../../../text/numbers.ts';
import type { Verdict } from '../../../verify/verdict.ts';
import { MAX_STATES, type Value } from '../schema/table.ts';
import type { Factor, Filter } from '../visibility/finding.ts';

/** How many rows with each value are requested at first, and how many before the value is left out. */
const FIRST_LOOK = 2;
const SECOND_LOOK = 5;
const MAX_FIRST_REQUESTS = 36;

/** A sampled row, and what its page has shown. */
export interface Probe {
  /** The value of each factor. */
  values: readonly Value[];
  /** Whether it meets each guessed filter. */
  passes: readonly boolean[];
  request(): Promise<Verdict>;
  verdict?: Verdict['kind'];
}

interface Rule {
  at: number;
  factor: Factor;
  excluded: Value[];
}

/** Finds the simplest conditions that separate the rows that the site shows from the others. */
export async function learnFilters(
  probes: readonly Probe[],
  guessed: readonly Filter[],
  allFactors: readonly Factor[],
): Promise<{ filters: Filter[]; evidence: string[] }> {
  const inScope = probes.filter(({ passes }) => guessed.every(({ isScope }, at) => !isScope || passes[at]));
  const factors = [...allFactors.entries()].filter(([at]) => {
    const { size } = new Set(inScope.map(({ values }) => values[at]));
    return size > 1 && size <= MAX_STATES + 1;
  });
  const request = (some: readonly Probe[]): Promise<unknown> =>
    Promise.all(some.map(async (probe) => (probe.verdict ??= (await probe.request()).kind)));
  const featuresOf = ({ values, passes }: Probe): unknown[] => [
    ...factors.map(([at]) => values[at]),
    ...passes,
  ];
  await request([...covering(inScope, featuresOf), ...spread(inScope, 10)]);

  for (;;) {
    const shown = inScope.filter(({ verdict }) => verdict === 'shown');
    const isRefuted = (at: number): boolean => shown.some(({ passes }) => !passes[at]);
    const kept = [...guessed.entries()].filter(
      ([at, { isUnlisted }]) => isUnlisted === true || !isRefuted(at),
    );
    let left = inScope.filter(({ passes }) => kept.every(([at]) => passes[at]));
    const evidence = kept.map(
      ([at, { condition }]) =>
        describeEvidence(condition, inScope, ({ passes }) => passes[at] === true) +
        (isRefuted(at) ? ', but the site does not list those' : ''),
    );
    const filters = kept.map(([, filter]) => filter);
    const doubts: Probe[] = [];
    const rules: ((probe: Probe) => boolean)[] = [];
    for (let rule = bestRule(left, factors); rule; rule = bestRule(left, factors)) {
      const { at, factor, excluded } = rule;
      const passes = ({ values }: Probe): boolean => !excluded.includes(values[at]);
      for (const value of excluded) {
        doubts.push(...stillToRequest(left.filter(({ values }) => values[at] === value)));
      }
      const condition = factor.conditionFor([
        ...new Set(inScope.filter(passes).map(({ values }) => values[at])),
      ]);
      filters.push({ condition });
      evidence.push(describeEvidence(condition, left, passes));
      left = left.filter(passes);
      rules.push(passes);
    }
    // A guessed filter is tested on the rows that nothing else removes.
    for (const [at, { isScope }] of kept) {
      const isOnlyCause = (probe: Probe): boolean =>
        kept.every(([other]) => probe.passes[other] === (other !== at)) &&
        rules.every((passes) => passes(probe));
      if (!isScope) doubts.push(...stillToRequest(inScope.filter(isOnlyCause)));
    }
    // A value may have been seen only in rows that are left out anyway.
    doubts.push(...covering(left, featuresOf));
    // A hidden row that no rule explains may have a value that has been seen too seldom.
    const unexplained = doubts.length > 0 ? undefined : left.find(({ verdict }) => verdict === 'hidden');
    for (const [at] of unexplained ? factors : []) {
      const alike = left.filter(({ values }) => values[at] === unexplained?.values[at]);
      if (!alike.some(({ verdict }) => verdict === 'shown')) doubts.push(...stillToRequest(alike));
    }
    if (doubts.length > 0) await request(doubts);
    else {
      const dropped = guessed.filter((filter) => !filters.includes(filter));
      const hidden = left.filter(({ verdict }) => verdict === 'hidden').length;
      evidence.push(
        ...dropped.map(
          ({ condition }) => `Not used, since the site shows rows that it would remove: ${condition}`,
        ),
      );
      if (hidden > 0) {
        evidence.push(`No condition explains ${count(hidden, 'hidden row')}; verify leaves out such rows.`);
      }
      return { filters, evidence };
    }
  }
}

/** Whether a list of the newest rows has nearly all that meet the filter, and none of the others. */
export function isLeftOutOfList(
  probes: readonly Probe[],
  at: number,
  isListed: (at: number) => boolean,
): boolean {
  const covered = probes.slice(0, probes.findLastIndex((_, row) => isListed(row)) + 1);
  const listed = (keep: (probe: Probe) => boolean): boolean[] =>
    covered.flatMap((probe, row) => (keep(probe) ? [isListed(row)] : []));
  const [removed, kept] = [
    listed(({ passes }) => !passes[at]),
    listed(({ passes }) => !passes.includes(false)),
  ];
  return removed.length > 0 && !removed.includes(true) && kept.filter(Boolean).length >= kept.length * 0.8;
}

/** A value may only have been unlucky, so more of its rows are requested before it is left out. */
function stillToRequest(alike: readonly Probe[]): Probe[] {
  const open = alike.filter(({ verdict }) => !verdict);
  return spread(open, SECOND_LOOK - (alike.length - open.length));
}

/** The further rows to request, so that each value of each feature has been seen. */
function covering(probes: readonly Probe[], featuresOf: (probe: Probe) => unknown[]): Probe[] {
  const keys = new Map(
    probes.map((probe) => [probe, featuresOf(probe).map((value, at) => `${at} ${String(value)}`)]),
  );
  const counts = new Map<string, number>();
  const gain = (probe: Probe): number =>
    (keys.get(probe) ?? []).reduce(
      (sum, key) => sum + Math.max(0, FIRST_LOOK - (counts.get(key) ?? 0)) ** 2,
      0,
    );
  const note = (probe: Probe): void => {
    for (const key of keys.get(probe) ?? []) counts.set(key, (counts.get(key) ?? 0) + 1);
  };
  probes.filter(({ verdict }) => verdict).forEach(note);
  const open = new Set(probes.filter(({ verdict }) => !verdict));
  const chosen: Probe[] = [];
  while (open.size > 0 && chosen.length < MAX_FIRST_REQUESTS) {
    const best = [...open].reduce((a, b) => (gain(b) > gain(a) ? b : a));
    if (gain(best) === 0) break;
    chosen.push(best);
    open.delete(best);
    note(best);
  }
  return chosen;
}

/** Some values, from all over a list. */
export function spread<T>(values: readonly T[], amount: number): T[] {
  const step = Math.max(1, values.length / amount);
  return amount <= 0 ? [] : values.filter((_, at) => Math.floor(at / step) !== Math.floor((at - 1) / step));
}

/** The factor whose values explain the most hidden rows, and remove no row that has a page. */
function bestRule(probes: readonly Probe[], factors: readonly [number, Factor][]): Rule | undefined {
  const hidden = probes.filter(({ verdict }) => verdict === 'hidden');
  const visible = probes.filter(({ verdict }) => verdict === 'shown' || verdict === 'partial');
  const rules = factors.map(([at, factor]) => {
    const explained = hidden.filter(
      (probe) => !visible.some(({ values }) => values[at] === probe.values[at]),
    );
    const excluded = [...new Set(explained.map(({ values }) => values[at]))];
    // One hidden row can have any odd value by chance.
    const needed = factor.isUnlikely && !factor.isState ? 3 : 1;
    const score =
      explained.length >= needed
        ? explained.length - excluded.length / 100 + Number(factor.isState ?? 0) / 2
        : 0;
    return { at, factor, excluded, score };
  });
  return visible.length === 0
    ? undefined
    : rules.filter(({ score }) => score > 0).sort((a, b) => b.score - a.score)[0];
}

function describeEvidence(
  condition: string,
  probes: readonly Probe[],
  passes: (probe: Probe) => boolean,
): string {
  const ratio = (isPassing: boolean): string => {
    const known = probes.filter(
      (probe) => probe.verdict && probe.verdict !== 'unknown' && passes(probe) === isPassing,
    );
    return `${known.filter(({ verdict }) => verdict === 'shown').length} of ${known.length}`;
  };
  return `${condition}: ${ratio(true)} shown; other values: ${ratio(false)}`;
}
