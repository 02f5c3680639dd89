export function isoTime(time: number): string {
  return new Date(time).toISOString().replace('.000', '');
}

export function rfc822Time(time: number): string {
  return new Date(time).toUTCString();
}

/** `1 Mar 2024`, in no locale's hands. */
export function calendarDay(time: number): string {
  return rfc822Time(time).slice(5, 16).replace(/^0/, '');
}
