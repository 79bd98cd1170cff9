import { endianness } from 'node:os';
import { ISO_LENGTH, putIsoText } from './iso-text.js';
import { LONGEST_SHORT_NUMBER, isShortNumber, putShortNumber } from './short-number.js';

/** Adds the JSON of a value that is neither null nor undefined, or throws a `ResultFault`. */
export type Writer = (value: unknown, output: JsonOutput) => void;

const CAPACITY = 16_384;
/** A longer text is quicker to join on than to copy. */
const LONGEST_COPY = 64;
const IS_BIG_ENDIAN = endianness() === 'BE';

const QUOTE = '"'.charCodeAt(0);
const BACKSLASH = '\\'.charCodeAt(0);
const SPACE = ' '.charCodeAt(0);
const FIRST_SURROGATE = 0xd800;

/** Matches all that JSON.stringify might escape. A whole surrogate pair only takes the slow way. */
// eslint-disable-next-line no-control-regex
const MAY_NEED_ESCAPE = /["\\\x00-\x1f\ud800-\udfff]/;

const units = new Uint16Array(CAPACITY);
const bytes = Buffer.from(units.buffer);

/** Prepares fixed JSON text, such as a key. Its units are quicker to copy than a string. */
export function literal(json: string): Uint16Array {
  return Uint16Array.from({ length: json.length }, (_, index) => json.charCodeAt(index));
}

/**
 * JSON text as it is being written. It collects UTF-16 code units in one array, because a sum of
 * strings makes an object for each piece, which must then be flattened and collected.
 */
export class JsonOutput {
  static readonly #shared = new JsonOutput();

  /** The text that comes before the first `#length` units. */
  #flushed = '';
  #length = 0;

  private constructor() {}

  /** The text that `write` adds. A getter or a transform may call this in the midst of another. */
  static capture(write: Writer, value: unknown): string {
    const output = JsonOutput.#shared;
    const outer = output.#take();

    try {
      write(value, output);
      return output.#take();
    } finally {
      output.#flushed = outer;
      output.#length = 0;
    }
  }

  /** Adds text that is JSON already. */
  raw(json: string): void {
    if (json.length > LONGEST_COPY) {
      this.#flushed = this.#take() + json;
      return;
    }

    const at = this.#reserve(json.length);
    for (let index = 0; index < json.length; index++) {
      units[at + index] = json.charCodeAt(index);
    }

    this.#length = at + json.length;
  }

  literal(json: Uint16Array): void {
    const { length } = json;
    if (length > CAPACITY) {
      this.literal(json.subarray(0, CAPACITY));
      return this.literal(json.subarray(CAPACITY));
    }

    const at = this.#reserve(length);
    for (let index = 0; index < length; index++) {
      units[at + index] = json[index]!;
    }

    this.#length = at + length;
  }

  /** Takes milliseconds since 1970. Gives false, and adds nothing, if they have no ISO text. */
  date(time: number): boolean {
    const at = this.#reserve(ISO_LENGTH + 2);
    if (!putIsoText(time, units, at + 1)) {
      return false;
    }

    this.#putQuotes(at, ISO_LENGTH);
    return true;
  }

  string(text: string): void {
    if (text.length > LONGEST_COPY) {
      return this.raw(MAY_NEED_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`);
    }

    const at = this.#reserve(text.length + 2);
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      if (unit < SPACE || unit === QUOTE || unit === BACKSLASH || unit >= FIRST_SURROGATE) {
        return this.raw(JSON.stringify(text));
      }

      units[at + 1 + index] = unit;
    }

    this.#putQuotes(at, text.length);
  }

  /** Takes a finite number. */
  number(value: number): void {
    if (isShortNumber(value)) {
      this.#length = putShortNumber(value, units, this.#reserve(LONGEST_SHORT_NUMBER));
    } else {
      this.raw(String(value));
    }
  }

  /** Adds a string whose `count` units have been put after the place `at`. */
  #putQuotes(at: number, count: number): void {
    units[at] = QUOTE;
    units[at + 1 + count] = QUOTE;
    this.#length = at + count + 2;
  }

  /** Gives the place where `count` more units fit. */
  #reserve(count: number): number {
    if (this.#length + count > CAPACITY) {
      this.#flushed = this.#take();
    }

    return this.#length;
  }

  /** Gives all the text so far, and starts again. */
  #take(): string {
    const flushed = this.#flushed;
    const byteCount = this.#length * units.BYTES_PER_ELEMENT;
    this.#flushed = '';
    this.#length = 0;

    if (byteCount === 0) {
      return flushed;
    }
    if (IS_BIG_ENDIAN) {
      bytes.subarray(0, byteCount).swap16();
    }

    return flushed + bytes.toString('utf16le', 0, byteCount);
  }
}
