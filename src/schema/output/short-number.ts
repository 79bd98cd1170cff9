export const LONGEST_SHORT_NUMBER = '-2147483646.999'.length;

const LARGEST_INT32 = 2 ** 31 - 1;
/** Prices and measures seldom have more decimals than this allows. */
const DECIMAL_SCALE = 1000;

const MINUS = '-'.charCodeAt(0);
const DOT = '.'.charCodeAt(0);
const ZERO = '0'.charCodeAt(0);

/** Whether a number is of modest size, and has at most three decimals. */
export function isShortNumber(value: number): boolean {
  const size = Math.abs(value);
  return size <= LARGEST_INT32 && Math.round(size * DECIMAL_SCALE) / DECIMAL_SCALE === size;
}

/**
 * Puts the code units of a short number, and gives the place after them. No two decimals of so few
 * digits give the same double, so these are the digits that `String` would give.
 */
export function putShortNumber(value: number, units: Uint16Array, start: number): number {
  const size = Math.abs(value);
  const whole = size | 0;
  const thousandths = (Math.round(size * DECIMAL_SCALE) - whole * DECIMAL_SCALE) | 0;

  let at = start;
  if (value < 0) {
    units[at] = MINUS;
    at += 1;
  }

  at = putWhole(whole, units, at);
  return thousandths === 0 ? at : putDecimals(thousandths, units, at);
}

function putWhole(whole: number, units: Uint16Array, start: number): number {
  let end = start + 1;
  for (let rest = whole; rest >= 10; rest = (rest / 10) | 0) {
    end += 1;
  }

  let rest = whole;
  for (let at = end - 1; at >= start; at--) {
    units[at] = ZERO + (rest % 10);
    rest = (rest / 10) | 0;
  }

  return end;
}

/** Puts the point and the decimals, without trailing zeros. */
function putDecimals(thousandths: number, units: Uint16Array, start: number): number {
  units[start] = DOT;

  let at = start + 1;
  for (let rest = thousandths; rest > 0; rest = (rest * 10) % DECIMAL_SCALE) {
    units[at] = ZERO + (((rest * 10) / DECIMAL_SCALE) | 0);
    at += 1;
  }

  return at;
}
