const DAY_MS = 86_400_000;
const YEAR_0_MS = Date.parse('0000-01-01T00:00:00Z');
const YEAR_10000_MS = Date.parse('+010000-01-01T00:00:00Z');
const DAYS_IN_400_YEARS = 146_097;
/** From 1 March of the year 0 until 1970. */
const DAYS_BEFORE_EPOCH = 719_468;

const ZERO = '0'.charCodeAt(0);
const DASH = '-'.charCodeAt(0);
const COLON = ':'.charCodeAt(0);
const DOT = '.'.charCodeAt(0);
const T = 'T'.charCodeAt(0);
const Z = 'Z'.charCodeAt(0);

export const ISO_LENGTH = '0000-00-00T00:00:00.000Z'.length;

const scratch = Array.from({ length: ISO_LENGTH }, () => ZERO);

/** What `toISOString` gives, in a fraction of its time. Undefined where `putIsoText` refuses. */
export function isoText(date: Date): string | undefined {
  return putIsoText(date.getTime(), scratch, 0) ? String.fromCharCode(...scratch) : undefined;
}

/**
 * Puts the code units of a time's ISO text. Gives false for an invalid date, and for a year that
 * four digits cannot hold.
 */
export function putIsoText(time: number, units: number[] | Uint16Array, at: number): boolean {
  if (!(time >= YEAR_0_MS && time < YEAR_10000_MS)) {
    return false;
  }

  const days = Math.floor(time / DAY_MS);
  const msOfDay = (time - days * DAY_MS) | 0;

  // Years are counted from March, which puts each leap day at the end of one.
  const era = Math.floor((days + DAYS_BEFORE_EPOCH) / DAYS_IN_400_YEARS);
  const dayOfEra = (days + DAYS_BEFORE_EPOCH - era * DAYS_IN_400_YEARS) | 0;
  const leapDays = divide(dayOfEra, 1460) - divide(dayOfEra, 36_524) + divide(dayOfEra, 146_096);
  const yearOfEra = divide(dayOfEra - leapDays, 365);
  const dayOfYear = dayOfEra - (365 * yearOfEra + divide(yearOfEra, 4) - divide(yearOfEra, 100));
  const monthsSinceMarch = divide(5 * dayOfYear + 2, 153);

  const day = dayOfYear - divide(153 * monthsSinceMarch + 2, 5) + 1;
  const month = ((monthsSinceMarch + 2) % 12) + 1;
  const year = (era * 400 + yearOfEra + (month <= 2 ? 1 : 0)) | 0;
  const hour = divide(msOfDay, 3_600_000);
  const minute = divide(msOfDay, 60_000) % 60;
  const second = divide(msOfDay, 1000) % 60;

  putPair(units, at, divide(year, 100));
  putPair(units, at + 2, year % 100);
  units[at + 4] = DASH;
  putPair(units, at + 5, month);
  units[at + 7] = DASH;
  putPair(units, at + 8, day);

  units[at + 10] = T;
  putPair(units, at + 11, hour);
  units[at + 13] = COLON;
  putPair(units, at + 14, minute);
  units[at + 16] = COLON;
  putPair(units, at + 17, second);

  units[at + 19] = DOT;
  units[at + 20] = ZERO + (divide(msOfDay, 100) % 10);
  putPair(units, at + 21, msOfDay % 100);
  units[at + 23] = Z;
  return true;
}

function divide(dividend: number, divisor: number): number {
  return (dividend / divisor) | 0;
}

/** Puts the two digits of a number below 100. */
function putPair(units: number[] | Uint16Array, at: number, value: number): void {
  units[at] = ZERO + divide(value, 10);
  units[at + 1] = ZERO + (value % 10);
}
