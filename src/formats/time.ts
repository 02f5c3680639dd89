import { parseDate } from '../items/dates/parse-date.ts';

export function isoTime(time: number): string {
  return new Date(time).toISOString().replace('.000', '');
}

export function rfc822Time(time: number): string {
  return new Date(time).toUTCString();
}

/** `1 Mar 2024`, independent of the locale. */
export function calendarDay(time: number): string {
  return rfc822Time(time).slice(5, 16).replace(/^0/, '');
}

export function parseFeedDate(text: string | undefined): number | undefined {
  const reading = text === undefined ? undefined : parseDate(text, { timezone: 'UTC' });
  return typeof reading === 'number' ? reading : undefined;
}
