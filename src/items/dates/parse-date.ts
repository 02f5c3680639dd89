import { parseTimeOfDay } from './time-of-day.ts';
import { instantIn } from './time-zone.ts';

export interface DateRules {
  timezone: string;
  dateOrder?: 'mdy' | 'dmy';
}

/** Milliseconds, in whole seconds; or why there are none. */
export type DateReading = number | 'unreadable' | 'ambiguous';

interface Day {
  year: number;
  month: number;
  day: number;
  /** What follows the date. */
  rest: string;
}

const MONTH_NAMES = 'january february march april may june july august september october november december';
const MONTHS = MONTH_NAMES.split(' ');
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ?/;
const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)/;
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?:t?(\d\d)(\d\d)(\d\d)(?:\.\d+)?|t(\d\d)(\d\d))?(?![\d.])/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)/;
const DAY_MONTH = /^(\d\d?)(?:st|nd|rd|th|\.)?[ /-]?(?:of )?([a-z]{3,})\.?,?[ /-]?(\d{4}|\d\d)(?![\d:])/;
const MONTH_DAY = /^([a-z]{3,})\.? (\d\d?)(?:st|nd|rd|th)?(?:, ?| )(\d{4})(?!\d)/;
const ASCTIME = /^([a-z]{3} \d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})$/;

const UNIX_EPOCH_AS_JULIAN_DAY = 2_440_587.5;
const LAST_INSTANT = Date.UTC(10_000, 0, 1) - 1;

/** Never `Date.parse`, which guesses, rolls 30 February over and uses the machine's zone. */
export function parseDate(source: string, rules: DateRules): DateReading {
  if (source.length > 100) return 'unreadable';
  const text = source.toLowerCase().replace(/\s+/g, ' ');
  const day = readDay(text.replace(WEEKDAY, '').replace(ASCTIME, '$1 $3 $2'), rules);
  if (day === 'ambiguous') return day;
  const instant = (day && toInstant(day, rules)) ?? readNumber(text);
  return instant === undefined || instant > LAST_INSTANT ? 'unreadable' : instant;
}

function readDay(text: string, { dateOrder }: DateRules): Day | 'ambiguous' | undefined {
  const day = (match: RegExpExecArray, year = '', month = '', date = '', time = ''): Day => ({
    year: year.length === 2 ? Number(year) + (Number(year) < 50 ? 2000 : 1900) : Number(year),
    month: /^\d/.test(month) ? Number(month) : MONTHS.findIndex((name) => name.startsWith(month)) + 1,
    day: Number(date),
    rest: time + text.slice(match[0].length),
  });
  let match: RegExpExecArray | null;
  if ((match = YEAR_FIRST.exec(text))) return day(match, match[1], match[2], match[3]);
  if ((match = COMPACT.exec(text))) {
    const clock = match.slice(4).filter(Boolean).join(':');
    return day(match, match[1], match[2], match[3], clock && ` ${clock}`);
  }
  if ((match = DAY_MONTH.exec(text))) return day(match, match[3], match[2], match[1]);
  if ((match = MONTH_DAY.exec(text))) return day(match, match[3], match[1], match[2]);
  if (!(match = YEAR_LAST.exec(text))) return undefined;

  const [, first, separator, second, year] = match;
  const [a, b] = [Number(first), Number(second)];
  // Wherever dates are written with dots, the day comes first.
  const order = separator === '.' ? (dateOrder === 'mdy' && a <= 12 ? 'mdy' : 'dmy') : dateOrder;
  if (!order && a !== b && a >= 1 && b >= 1 && a <= 12 && b <= 12) return 'ambiguous';
  return (order ? order === 'dmy' : a > 12)
    ? day(match, year, second, first)
    : day(match, year, first, second);
}

function toInstant({ year, month, day, rest }: Day, { timezone }: DateRules): number | undefined {
  const midnight = Date.UTC(year, month - 1, day);
  // Year 1 is the zero of .NET and Go.
  if (year < 1000 || month < 1 || month > 12 || day < 1 || midnight >= Date.UTC(year, month, 1)) {
    return undefined;
  }
  const clock = parseTimeOfDay(rest);
  if (!clock) return undefined;
  return clock.offset === undefined
    ? instantIn(timezone, midnight + clock.time)
    : midnight + clock.time - clock.offset;
}

function readNumber(text: string): number | undefined {
  if (!/^\d+(\.\d+)?(e\+?\d+)?$/.test(text)) return undefined;
  const number = Number(text);
  const toSeconds = (milliseconds: number): number => Math.floor(milliseconds / 1000) * 1000;
  // SQLite's Julian days, from 1900 to 2200.
  if (number >= 2_415_020.5 && number < 2_524_593.5) {
    return toSeconds(Math.round((number - UNIX_EPOCH_AS_JULIAN_DAY) * 86_400_000));
  }
  if (number < 1e8 || number >= 1e13) return undefined;
  return toSeconds(number < 1e11 ? number * 1000 : number);
}
