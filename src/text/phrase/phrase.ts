import type { DateOrder } from '../../api/values.js';
import { tidyText } from '../../base/validate.js';
import type { Spec } from '../../schedule/spec.js';
import { Words } from '../../time/words.js';
import { combine, readClauses } from './clauses.js';
import { adjustmentsOf, asYearlyDays, compose, tidied, unionOf } from './compose.js';
import { phraseError } from './errors.js';
import type { Clause, Meaning, Refuse } from './meaning.js';
import { limitsOf } from './recurring.js';

const TIME_KEYS: readonly (keyof Meaning)[] = ['times', 'sun'];
const DAY_KEYS: readonly (keyof Meaning)[] = ['frequency', 'weekdays', 'monthDays', 'dates', 'day', 'partOfDay'];
const SHARED_KEYS: readonly (keyof Meaning)[] = ['zone', 'location', 'holidays'];
const RULE_KEYS: readonly (keyof Meaning)[] = [
  ...TIME_KEYS,
  'frequency',
  'day',
  'partOfDay',
  'instants',
  'seconds',
  'minutes',
  'hours',
  'onTheClock',
];

function says({ meaning }: Clause, keys: readonly (keyof Meaning)[]): boolean {
  return keys.some((key) => meaning[key] !== undefined);
}

function refuserOf(source: string, clauses: readonly Clause[]): Refuse {
  return (key, problem) => {
    throw phraseError(source, clauses.findLast(({ meaning }) => meaning[key]) ?? (clauses[0] as Clause), problem);
  };
}

/** Splits "weekdays at 9 and weekends at 11" into its pairs of days and times. One pair is no list. */
function pairsOf(source: string, clauses: readonly Clause[]): Clause[][] | undefined {
  const main = clauses.filter((clause) => says(clause, [...TIME_KEYS, ...DAY_KEYS, 'months']));
  const isTime = main.map((clause) => says(clause, TIME_KEYS));
  if (isTime.filter((is, index) => is && !isTime[index - 1]).length < 2) return undefined;

  const pairs: Clause[][] = [];
  for (const [index, clause] of main.entries()) {
    if (isTime[index] === isTime[0] && isTime[index] !== isTime[index - 1]) pairs.push([]);
    pairs.at(-1)?.push(clause);
  }
  const isPlain = (clause: Clause): boolean =>
    says(clause, [...TIME_KEYS, ...DAY_KEYS]) && (clause.meaning.frequency?.count ?? 1) === 1;
  const unclear =
    clauses.find((clause) => !isPlain(clause) && !says(clause, SHARED_KEYS)) ??
    pairs.find(
      (pair) => !pair.some((clause) => says(clause, TIME_KEYS)) || !pair.some((clause) => says(clause, DAY_KEYS)),
    )?.[0];
  if (unclear)
    throw phraseError(
      source,
      unclear,
      'It is unclear which of the times this goes with. Separate the schedules with ";".',
    );
  const shared = clauses.filter((clause) => says(clause, SHARED_KEYS));
  return pairs.map((pair) => [...pair, ...shared]);
}

function scheduleOf(source: string, clauses: readonly Clause[]): Spec {
  const pairs = pairsOf(source, clauses);
  if (!pairs) return compose(combine(source, clauses), refuserOf(source, clauses));
  // The "every" of "every Monday at 9 and Friday at 17" holds for both.
  const recurs = clauses.some(({ meaning }) => meaning.recurs || meaning.frequency);
  return unionOf(pairs.map((pair) => compose({ ...combine(source, pair), recurs }, refuserOf(source, pair))));
}

/** Applies the clauses after "; all" to the union of what came before. */
function withShared(source: string, union: Spec, clauses: readonly Clause[]): Spec {
  const rule = clauses.find((clause) => says(clause, RULE_KEYS));
  if (rule)
    throw phraseError(source, rule, 'After "all" come only limits, such as "until" or "except". Move this before it.');
  const refuse = refuserOf(source, clauses);
  const said = combine(source, clauses);
  const [meaning = said, other] = said.dates ? asYearlyDays(said, said.dates, refuse) : [];
  if (other) refuse('dates', 'After "all", dates have to share their days of the month. Name them in each schedule.');
  return tidied(union, {
    ...limitsOf(meaning, refuse),
    ...adjustmentsOf(meaning),
    times: meaning.count?.times,
  });
}

/** Reads an English phrase. Every word is accounted for: it is read rightly or refused, never guessed. */
export function parsePhrase(text: string, order: DateOrder | undefined): Spec {
  const source = tidyText(text, 'A phrase', 'INVALID_PHRASE');
  const words = new Words(source);
  const members: Spec[] = [];
  do {
    if (members.length > 0 && words.accept('all')) {
      const clauses = readClauses(words, order);
      if (words.next) throw phraseError(source, words.next, 'The part with "all" comes last. Move it to the end.');
      return withShared(source, { kind: 'union', members, modifiers: {} }, clauses);
    }
    members.push(scheduleOf(source, readClauses(words, order)));
  } while (words.accept(';') && words.next);
  return unionOf(members);
}
