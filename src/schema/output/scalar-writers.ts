import { types } from 'node:util';
import { ValueError } from '../issue.js';
import { SCALAR_TYPES } from '../parsing/scalars.js';
import { DecimalString, Int, IsoDate, IsoDuration, IsoTime, Uuid } from '../type-spec.js';
import { isoText } from './iso-text.js';
import { type JsonOutput, type Writer, literal } from './json-output.js';
import { mismatch } from './mismatch.js';
import { hasToJson } from './plain-data.js';

const DECIMAL = /^([+-]?)(?=\.?\d)0*(\d*)(?:\.(\d*))?(e[+-]?\d+)?$/i;
/** A double gives back any decimal of this many digits. */
const EXACT_DIGITS = 15;
const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)$/;
const BEYOND_MILLISECONDS = /:\d\d:\d\d[.,]\d{3}(\d+)/;
const TRUE = literal('true');
const FALSE = literal('false');
const DAY_MS = 86_400_000;
const TOO_LARGE = 'If it is too large for a number, declare BigInt or String.';

/**
 * How each type without parts is written. Databases give numbers as text, booleans as numbers and
 * ids as objects, so a value in another form is converted if that loses nothing.
 */
export const SCALAR_WRITERS = new Map<unknown, Writer>([
  [String, writeString],
  [Int, writeInt],
  [Number, writeNumber],
  [Boolean, writeBoolean],
  [Date, writeDate],
  [BigInt, asString(bigIntText)],
  [Uuid, asString(uuidText)],
  [IsoDate, asString(dayText)],
  [IsoTime, asString((value) => textOf(IsoTime, value, 'a time of day'))],
  [IsoDuration, asString(durationText)],
  [DecimalString, asString(decimalStringText)],
  [URL, asString((value) => textOf(URL, value, 'an absolute URL'))],
  [Buffer, asString(base64Text)],
]);

function asString(toText: (value: unknown) => string): Writer {
  return (value, output) => output.string(toText(value));
}

function writeString(value: unknown, output: JsonOutput): void {
  if (typeof value === 'string') {
    return output.string(value);
  }

  const scalar = scalarOf(value);
  const hasText =
    typeof scalar === 'string' || typeof scalar === 'boolean' || Number.isFinite(scalar);

  output.string(hasText ? String(scalar) : mismatch(value, 'a string'));
}

function writeInt(value: unknown, output: JsonOutput): void {
  const whole = Number.isInteger(value) ? value : readAs(Int, value);
  output.number((whole as number | undefined) ?? mismatch(value, 'an integer', TOO_LARGE));
}

function writeNumber(value: unknown, output: JsonOutput): void {
  const scalar = typeof value === 'number' ? value : scalarOf(value);
  if (Number.isFinite(scalar)) {
    return output.number(scalar as number);
  }

  const text = typeof scalar === 'string' ? decimalText(scalar.trim()) : undefined;
  output.raw(text ?? mismatch(value, 'a number', TOO_LARGE));
}

/** Decimal text as a JSON number, with every digit kept. */
function decimalText(text: string): string | undefined {
  const [isDecimal, sign, whole = '', fraction = '', exponent = ''] = DECIMAL.exec(text) ?? [];
  const number = Number(text);
  if (!isDecimal || !Number.isFinite(number)) {
    return undefined;
  }

  const decimals = fraction.replace(/(?<!0)0+$/, '');
  const vanishes = number === 0 && whole + decimals !== '';
  if (vanishes) {
    return undefined;
  }
  if (whole.length + decimals.length <= EXACT_DIGITS) {
    return String(number);
  }

  // A client that reads this as a double would get another whole number, such as another row's id.
  if (Math.abs(number) > Number.MAX_SAFE_INTEGER) {
    return undefined;
  }

  return `${sign === '-' ? sign : ''}${whole || '0'}${decimals && `.${decimals}`}${exponent}`;
}

function bigIntText(value: unknown): string {
  const whole = typeof value === 'bigint' ? value : readAs(BigInt, value);
  return whole === undefined ? mismatch(value, 'a bigint') : `${whole as bigint}`;
}

function writeBoolean(value: unknown, output: JsonOutput): void {
  const truth = typeof value === 'boolean' ? value : readAs(Boolean, value);
  if (truth === undefined) {
    return mismatch(value, 'a boolean');
  }

  output.literal(truth ? TRUE : FALSE);
}

function writeDate(value: unknown, output: JsonOutput): void {
  if (!(value instanceof Date)) {
    output.string(dateTextOf(value) ?? mismatch(value, 'a date'));
  } else if (!output.date(value.getTime())) {
    mismatch(value, 'a date');
  }
}

function dateTextOf(value: unknown): string | undefined {
  const scalar = scalarOf(value);
  const date = readAs(Date, scalar) as Date | undefined;

  // Text that is in the documented form keeps its offset, and its digits beyond milliseconds.
  if (!date || RFC_3339.test(scalar as string)) {
    return date && (scalar as string);
  }

  const finerDigits = BEYOND_MILLISECONDS.exec(scalar as string)?.[1] ?? '';
  return isoText(date)?.replace('Z', `${finerDigits}Z`);
}

function uuidText(value: unknown): string {
  const uuid = readAs(Uuid, value) as string | undefined;
  if (uuid === undefined) {
    return mismatch(value, 'a UUID');
  }

  const isWellFormed = typeof value === 'string' && value.length === uuid.length;
  return isWellFormed ? value : uuid;
}

function dayText(value: unknown): string {
  const day = readAs(IsoDate, value) ?? dayOfMidnight(value);
  return day === undefined
    ? mismatch(value, 'a day', 'A Date must be at midnight, in UTC or in the local zone.')
    : (day as string);
}

/** For a column of days, node-postgres gives midnight in the local zone, and Prisma in UTC. */
function dayOfMidnight(value: unknown): string | undefined {
  const date = readAs(Date, value) as Date | undefined;
  if (!date) {
    return undefined;
  }

  const isLocalMidnight = types.isDate(value) && new Date(date).setHours(0, 0, 0, 0) === +date;
  if (isLocalMidnight) {
    date.setUTCFullYear(value.getFullYear(), value.getMonth(), value.getDate());
  }

  return isLocalMidnight || +date % DAY_MS === 0 ? isoText(date)?.slice(0, 10) : undefined;
}

function durationText(value: unknown): string {
  // node-postgres gives an interval as an object that has no toJSON.
  const interval = value as { toISOString?: () => string };
  const hasOwnText = !types.isDate(value) && typeof interval.toISOString === 'function';
  return textOf(IsoDuration, hasOwnText ? interval.toISOString!() : value, 'an ISO 8601 duration');
}

function decimalStringText(value: unknown): string {
  // As text, a number is sent with the digits that it shows, however many they are.
  const isFinite = typeof value === 'number' && Number.isFinite(value);
  return textOf(DecimalString, isFinite ? String(value) : value, 'a decimal');
}

function textOf(type: unknown, value: unknown, declared: string): string {
  const converted = readAs(type, value) as string | URL | undefined;
  return converted === undefined ? mismatch(value, declared) : String(converted);
}

function base64Text(value: unknown): string {
  const bytes = types.isAnyArrayBuffer(value) ? new Uint8Array(value) : value;
  if (!types.isUint8Array(bytes)) {
    return mismatch(value, 'bytes');
  }

  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
}

/** Converts a value as an input of that type would be. Undefined if it cannot be. */
function readAs(type: unknown, value: unknown): unknown {
  const scalar = scalarOf(value);
  const converted = scalar === undefined ? scalar : SCALAR_TYPES.get(type)!.convert(scalar, {});
  return converted instanceof ValueError ? undefined : converted;
}

/**
 * The string, number or boolean that a value stands for, as an ObjectId, a Decimal or a URL does.
 * Undefined if there is none.
 */
function scalarOf(value: unknown): string | number | boolean | undefined {
  const form = typeof value === 'object' && value !== null ? formOf(value) : value;
  if (typeof form === 'bigint') {
    return String(form);
  }

  const isScalar =
    typeof form === 'string' || typeof form === 'number' || typeof form === 'boolean';

  return isScalar ? form : undefined;
}

function formOf(value: object): unknown {
  if (types.isBoxedPrimitive(value)) {
    return value.valueOf();
  }

  // MongoDB's two wide numbers give their digits only through toString.
  const { _bsontype: bsonType } = value as { _bsontype?: string };
  if (bsonType === 'Decimal128' || bsonType === 'Long') {
    return (value as { toString(): string }).toString();
  }

  return hasToJson(value) ? value.toJSON('') : undefined;
}
