import { types } from 'node:util';
import type { DeclaredKeys } from './declared-keys.js';
import {
  isErrorWithData,
  refuseLiteralSource,
  refuseOpaque,
  refusePending,
} from './formless-objects.js';
import { HeldObjects, SomewhereIn } from './held-objects.js';
import { type KeyTest, classOf, hiddenKeysOf } from './hidden-keys.js';
import { isoText } from './iso-text.js';
import { ITEM, ResultFault, under } from './unsendable-result.js';

type Holder = Record<string, unknown>;

const BUILT_IN_DATE_TO_JSON: unknown = Reflect.get(Date.prototype, 'toJSON');

/** One pass over a value. */
interface Walk {
  readonly ancestors: object[];
  /** Keys that a response schema declares at the current place, and that are never hidden. */
  declared: DeclaredKeys | undefined;
  held?: HeldObjects;
}

/**
 * Gives a value as data that JSON.stringify writes truly, without what `@Exclude` hides. It throws
 * for a part that has no such form. Parts that are plain already are not copied.
 *
 * A copy has lost the classes that say what is hidden, so it is walked beside its `original`.
 */
export function toPlainData(value: unknown, original?: unknown, declared?: DeclaredKeys): unknown {
  return plain(value, original, '', { ancestors: [], declared });
}

/** The items of an array, a Set or a typed array. */
export function itemsOf(value: unknown): readonly unknown[] | undefined {
  if (Array.isArray(value)) {
    return value as unknown[];
  }

  return types.isSet(value) || types.isTypedArray(value) ? [...value] : undefined;
}

export function hasToJson(value: object): value is { toJSON(key: string): unknown } {
  return typeof (value as Holder).toJSON === 'function';
}

function plain(value: unknown, original: unknown, key: string | number, walk: Walk): unknown {
  if (typeof value !== 'object' || value === null) {
    return plainPrimitive(value);
  }

  const { ancestors } = walk;
  if (ancestors.includes(value)) {
    throw new ResultFault(
      'is an object that contains itself',
      'Hide the link that leads back with @Exclude(), or declare a response model.',
    );
  }

  ancestors.push(value);
  const data = plainObject(value, original, key, walk);
  ancestors.pop();

  return data;
}

function plainPrimitive(value: unknown): unknown {
  if (typeof value === 'number' && !Number.isFinite(value)) {
    throw new ResultFault(`is ${value}, which has no JSON form`, 'Send a finite number, or null.');
  }
  if (typeof value === 'function') {
    throw new ResultFault('is a function, which has no JSON form', 'Call it, or leave it out.');
  }
  if (typeof value === 'symbol') {
    throw new ResultFault('is a symbol, which has no JSON form', 'Send its description.');
  }

  return typeof value === 'bigint' ? String(value) : value;
}

function plainObject(value: object, original: unknown, key: string | number, walk: Walk): unknown {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Date.prototype && (value as Date).toJSON === BUILT_IN_DATE_TO_JSON) {
    return plainDate(value as Date);
  }

  const isLiteral = prototype === Object.prototype || prototype === Array.prototype;
  if (!isLiteral) {
    refusePending(value);
  }

  if (hasToJson(value)) {
    // A spread takes an arrow function along, but not the class.
    return plainOwnForm(value, isLiteral ? (original ?? value) : value, key, walk);
  }
  if (Array.isArray(value)) {
    return plainItems(value, original, walk);
  }

  return isLiteral
    ? plainMembers(value as Holder, original, walk)
    : plainInstance(value, original, walk);
}

function plainDate(date: Date): string {
  if (Number.isNaN(date.getTime())) {
    throw new ResultFault('is an invalid Date', 'Send a valid one, or null.');
  }

  return isoText(date) ?? date.toISOString();
}

/** What an object's `toJSON` gives, less what the object's class hides. */
function plainOwnForm(
  value: { toJSON(key: string): unknown },
  original: unknown,
  key: string | number,
  walk: Walk,
): unknown {
  const form = value.toJSON(String(key));
  if (form === null && types.isDate(value)) {
    return plainDate(value);
  }
  if (typeof form !== 'object' || form === null) {
    return plainPrimitive(form);
  }

  // A form that is the object, or a spread of it, still has the method, which must not run again.
  if (hasToJson(form) && form.toJSON === value.toJSON && (form === value || !classOf(form))) {
    const members: Holder = { ...form };
    delete members.toJSON;
    return plainMembers(members, original, walk);
  }

  return plain(form, original, key, walk);
}

function plainInstance(value: object, original: unknown, walk: Walk): unknown {
  if (types.isMap(value)) {
    return plainMembers(objectOfMap(value), original, walk);
  }
  if (types.isBoxedPrimitive(value)) {
    return plainPrimitive(value.valueOf());
  }

  const items = itemsOf(value);
  if (items) {
    return plainItems(items, original, walk);
  }

  if (!isErrorWithData(value)) {
    refuseOpaque(value);
  }

  const isHidden = hiddenKeysOf(value);
  const visible: Holder = {};
  for (const key of Object.keys(value)) {
    const member = isHidden?.(key) ? undefined : (value as Holder)[key];
    if (member !== undefined && !isMethod(value, key, member)) {
      setOwn(visible, key, member);
    }
  }

  return plainMembers(visible, original, walk);
}

function plainItems(items: readonly unknown[], original: unknown, walk: Walk): readonly unknown[] {
  const originals = iteratorOf(original);
  const ofEveryItem = originals ? undefined : somewhereIn(original);
  const { declared } = walk;
  let copy: unknown[] | undefined;

  try {
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      walk.declared = declared?.under();
      const data = plain(item, originals ? originals.next().value : ofEveryItem, index, walk);
      if (data !== item) {
        copy ??= [...items];
        copy[index] = data;
      }
    }
  } catch (error) {
    throw under(ITEM, error);
  }

  return copy ?? items;
}

function plainMembers(holder: Holder, original: unknown, walk: Walk): Holder {
  const source = typeof original === 'object' && original !== null ? original : undefined;
  const isHidden = source && hiddenKeysOfCopy(holder, source, walk);
  const { declared } = walk;
  let copy: Holder | undefined;
  let hasData = false;
  let key = '';

  try {
    for (key in holder) {
      const member = holder[key];
      const isDropped =
        (isHidden?.(key) && !declared?.has(key)) || isMethod(source ?? holder, key, member);

      walk.declared = declared?.under(key);
      const data = isDropped
        ? undefined
        : plain(member, source && originalOf(member, source, key), key, walk);

      hasData ||= data !== undefined;
      if (data !== member) {
        copy ??= { ...holder };
        copy[key] = data;
      }
    }
  } catch (error) {
    throw under(`.${key}`, error);
  }

  if (!hasData) {
    refuseLiteralSource(holder);
  }

  return copy ?? holder;
}

/** Tells which keys of a copy its original hides. Undefined if none. */
export function hiddenKeysOfCopy(
  copy: object,
  source: object,
  walk: Omit<Walk, 'ancestors'> = { declared: undefined },
): KeyTest | undefined {
  if (source instanceof SomewhereIn) {
    return hiddenKeysAmongHeld(copy, source.source, walk);
  }

  const isExcluded = hiddenKeysOf(source);
  if (!hasToJson(source)) {
    return isExcluded;
  }

  // A schema reads an entity's properties, and so finds those that its `toJSON` leaves out.
  if (walk.declared?.describesObject) {
    const form = Object(source.toJSON('')) as object;
    return (key) => Boolean(isExcluded?.(key)) || (key in source && !Object.hasOwn(form, key));
  }
  if (Object.keys(copy).every((key) => key in source)) {
    return isExcluded;
  }

  // A wrapper may give the properties of what it holds as its own.
  const isHiddenInHeld = hiddenKeysAmongHeld(copy, source, walk);
  return (key) => Boolean(isExcluded?.(key) || (!(key in source) && isHiddenInHeld?.(key)));
}

function hiddenKeysAmongHeld(
  copy: object,
  source: object,
  walk: Pick<Walk, 'held'>,
): KeyTest | undefined {
  walk.held ??= new HeldObjects();
  return walk.held.hiddenKeysOfCopy(copy, source);
}

/** What a copy's member was made from. */
export function originalOf(member: unknown, source: object, key: string): unknown {
  if (typeof member !== 'object') {
    return undefined;
  }

  if (source instanceof SomewhereIn) {
    return source;
  }

  const original: unknown = types.isMap(source) ? source.get(key) : (source as Holder)[key];
  if (original === member) {
    return undefined;
  }

  return typeof original === 'object' && original !== null ? original : new SomewhereIn(source);
}

export function objectOfMap(map: ReadonlyMap<unknown, unknown>): Holder {
  const holder: Holder = {};
  for (const [key, member] of map) {
    const name = keyText(key);
    if (Object.hasOwn(holder, name)) {
      throw new ResultFault('is a Map with two keys that read the same', 'Use keys of one type.');
    }

    setOwn(holder, name, member);
  }

  return holder;
}

function keyText(key: unknown): string {
  const form = typeof key === 'object' && key !== null && hasToJson(key) ? key.toJSON('') : key;
  if (!['string', 'number', 'bigint', 'boolean'].includes(typeof form)) {
    throw new ResultFault('is a Map with a key that is not text', 'Send a list of its entries.');
  }

  return String(form);
}

/**
 * An instance's functions are behaviour, like those on its prototype, and so is a method written in
 * an object literal. Any other function was probably meant to be called.
 */
export function isMethod(holder: object, key: string, member: unknown): boolean {
  return typeof member === 'function' && (member.name === key || classOf(holder) !== undefined);
}

function somewhereIn(original: unknown): SomewhereIn | undefined {
  if (typeof original !== 'object' || original === null) {
    return undefined;
  }

  return original instanceof SomewhereIn ? original : new SomewhereIn(original);
}

function iteratorOf(value: unknown): Iterator<unknown, unknown> | undefined {
  if (typeof value !== 'object' || value === null || !(Symbol.iterator in value)) {
    return undefined;
  }

  return types.isMap(value) ? value.values() : (value as Iterable<unknown>)[Symbol.iterator]();
}

/** Assigning to `__proto__` would set the prototype, and lose the entry. */
function setOwn(holder: Holder, key: string, value: unknown): void {
  if (key === '__proto__') {
    Object.defineProperty(holder, key, { value, enumerable: true, writable: true });
  } else {
    holder[key] = value;
  }
}
