import { INVALID, type ValidationIssue } from '../issue.js';
import { Untyped } from '../models/inferred-types.js';
import { type ParseKeys, recordKeysParser } from '../parsing/record-keys.js';
import type { RecordType, Union } from '../type-spec.js';
import type { FieldPlan, TypePlan, ValuePlan } from '../value-plan.js';
import { JsonOutput, type Writer, literal } from './json-output.js';
import { mismatch } from './mismatch.js';
import { type Holder, holderOf } from './model-holder.js';
import { collectionItems } from './orm-relations.js';
import { itemsOf, toPlainData } from './plain-data.js';
import { entriesOf } from './record-entries.js';
import { revive } from './revive.js';
import { SCALAR_WRITERS } from './scalar-writers.js';
import { schemaWriter } from './schema-writer.js';
import { ITEM, ResultFault, asUnsendable, under } from './unsendable-result.js';
import { untaggedUnionWriter } from './untagged-union-writer.js';

/** One property of a model, ready to be written. */
interface Member {
  readonly field: FieldPlan;
  readonly property: string;
  /** The key's text with what precedes it, as the object's first member and as a later one. */
  readonly firstKey: Uint16Array;
  readonly laterKey: Uint16Array;
  readonly write: Writer;
  readonly isTransformed: boolean;
  /** A value that is present needs nothing but `write`. */
  readonly isPlain: boolean;
}

const writers = new WeakMap<TypePlan, Writer>();

/**
 * A result as JSON text, with only what its response model declares. Throws an `UnsendableResult`
 * where the value does not fit the model.
 */
export function serialize(plan: ValuePlan, value: unknown): string {
  try {
    return textOf(plan, value) ?? 'null';
  } catch (error) {
    throw asUnsendable(error);
  }
}

function writerOf(plan: TypePlan): Writer {
  let writer = writers.get(plan);
  if (!writer) {
    writer = createWriter(plan);
    writers.set(plan, writer);
  }

  return writer;
}

function createWriter(plan: TypePlan): Writer {
  const { kind, type, item, fields, variants } = plan;
  if (fields) {
    return modelWriter(fields);
  }
  if (variants) {
    return unionWriter(type as Union, variants);
  }
  if (item) {
    return kind === 'list' ? listWriter(item) : recordWriter(item, type as RecordType);
  }
  if (kind === 'schema') {
    return schemaWriter(plan);
  }
  if (kind === 'json') {
    return (value, output) => output.raw(untypedText(value) ?? 'null');
  }

  return SCALAR_WRITERS.get(type) ?? ((value) => mismatch(value, 'its declared type'));
}

function untypedText(value: unknown): string | undefined {
  return JSON.stringify(toPlainData(value));
}

/** Undefined for a value that is to be left out. */
function textOf(plan: ValuePlan, value: unknown): string | undefined {
  const sent = valueToSend(plan, value);
  if (sent === undefined) {
    return undefined;
  }

  return sent === null ? 'null' : JsonOutput.capture(writerOf(plan), sent);
}

/** The value itself, or else null or its default. Undefined if it is to be left out. */
function valueToSend(plan: ValuePlan, value: unknown): unknown {
  if (value !== undefined && (value !== null || !plan.required)) {
    return value;
  }

  const standIn = plan.parse(value, [], []);
  if (standIn === INVALID) {
    const [found, mend] = value === null ? ['null', 'nullable'] : ['undefined', 'optional'];
    throw new ResultFault(
      'is required by the response model',
      `It is ${found}: give it a value, or declare it ${mend}.`,
    );
  }

  return value === null ? null : standIn;
}

function writeOrNull(write: Writer, value: unknown, output: JsonOutput): void {
  if (value === undefined || value === null) {
    output.raw('null');
  } else {
    write(value, output);
  }
}

function listWriter(item: ValuePlan): Writer {
  const write = writerOf(item);

  return (value, output) => {
    const items = itemsOf(value) ?? collectionItems(value) ?? mismatch(value, 'a list');
    output.raw('[');

    try {
      for (let index = 0; index < items.length; index++) {
        if (index > 0) {
          output.raw(',');
        }

        writeOrNull(write, valueToSend(item, items[index]), output);
      }
    } catch (error) {
      throw under(ITEM, error);
    }

    output.raw(']');
  };
}

function recordWriter(item: ValuePlan, { keys }: RecordType): Writer {
  const write = writerOf(item);
  const parseKeys = keys && recordKeysParser(keys);

  return (value, output) => {
    const given = typeof value === 'object' ? entriesOf(value!) : undefined;
    const entries = given && parseKeys ? withTypedKeys(given, parseKeys) : given;
    let separator = '';
    output.raw('{');

    for (const [key, member] of entries ?? mismatch(value, 'an object')) {
      try {
        const sent = valueToSend(item, member);
        if (sent !== undefined) {
          output.raw(separator);
          output.string(key);
          output.raw(':');
          writeOrNull(write, sent, output);
          separator = ',';
        }
      } catch (error) {
        throw under(ITEM, error);
      }
    }

    output.raw('}');
  };
}

function withTypedKeys(entries: [string, unknown][], parseKeys: ParseKeys): [string, unknown][] {
  const issues: ValidationIssue[] = [];
  const keys = parseKeys(
    entries.map(([key]) => key),
    [],
    issues,
  );
  if (keys === INVALID) {
    throw new ResultFault(
      'has a key that the response model does not allow',
      `The model says "${issues[0]!.msg}": convert the key, or change the model.`,
    );
  }

  return entries.map(([, member], index) => [keys[index]!, member]);
}

function unionWriter({ property, variants }: Union, plans: ReadonlyMap<unknown, TypePlan>): Writer {
  if (property === undefined) {
    return untaggedUnionWriter(
      [...plans.values()].map((plan) => ({ plan, write: writerOf(plan) })),
    );
  }

  const writerByTag = new Map<unknown, Writer>();
  for (const [tag, { fields }] of plans) {
    const untagged = fields!.filter(({ key }) => key !== property);
    writerByTag.set(
      tag,
      modelWriter(untagged, `${JSON.stringify(property)}:${JSON.stringify(tag)}`),
    );
  }

  return (value, output) => {
    const tag =
      (value as Holder)[property] ?? variants.find((one) => value instanceof one.value)?.name;
    const write = writerByTag.get(tag) ?? mismatch(value, `a model that its ${property} names`);

    write(value, output);
  };
}

/** `tag` is the text of a member that comes before the others. */
function modelWriter(fields: readonly FieldPlan[], tag: string = ''): Writer {
  // These are made at the first use, because a model may contain itself.
  let members: Member[] | undefined;
  const opening = literal(`{${tag}`);

  return (value, output) => {
    members ??= fields.map(memberOf);
    const holder = holderOf(value, fields);
    let isEmpty = tag === '';
    let index = 0;
    output.literal(opening);

    try {
      for (; index < members.length; index++) {
        const member = members[index]!;
        const key = isEmpty ? member.firstKey : member.laterKey;
        const given = holder[member.property];

        if (given !== undefined && given !== null && member.isPlain) {
          output.literal(key);
          member.write(given, output);
          isEmpty = false;
        } else if (writeField(member, holder, given, key, output)) {
          isEmpty = false;
        }
      }
    } catch (error) {
      throw under(`.${members[index]!.property}`, error);
    }

    output.raw('}');
  };
}

function memberOf(field: FieldPlan): Member {
  const key = JSON.stringify(field.key);
  const isTransformed = field.declared.transforms.output.length > 0;

  return {
    field,
    property: field.property,
    firstKey: literal(`${key}:`),
    laterKey: literal(`,${key}:`),
    write: writerOf(field.plan),
    isTransformed,
    isPlain: !isTransformed && !field.planFor && field.declared.computedBy !== 'method',
  };
}

/**
 * Writes a property that is absent, null, transformed, a method, or typed by a function. Gives
 * false if it is left out.
 */
function writeField(
  { field, isTransformed }: Member,
  holder: Holder,
  given: unknown,
  key: Uint16Array,
  output: JsonOutput,
): boolean {
  const { declared } = field;
  let value = given === undefined ? declared.fallback(holder) : given;
  if (declared.computedBy === 'method' && typeof value === 'function') {
    value = value.call(holder);
  }

  const plan = planOfValue(field, holder, value);
  if (isTransformed) {
    const text = transformedText(field, plan, holder, value);
    if (text !== undefined) {
      output.literal(key);
      output.raw(text);
    }

    return text !== undefined;
  }

  const sent = valueToSend(plan, value);
  if (sent !== undefined) {
    output.literal(key);
    writeOrNull(writerOf(plan), sent, output);
  }

  return sent !== undefined;
}

function transformedText(
  { declared, property }: FieldPlan,
  plan: ValuePlan,
  holder: Holder,
  given: unknown,
): string | undefined {
  let value = given;

  // A transform may make a scalar out of an object, or out of the other properties.
  const isScalar = plan.kind === 'scalar' || plan.kind === 'string';
  const mayBeComputed = plan.required || declared.isOptionalByRules || value !== undefined;
  const isComputed = (isScalar || plan.type === Untyped) && mayBeComputed;
  const isUntyped = plan.kind === 'json' && value !== undefined;
  if (!isComputed && !isUntyped) {
    const written = textOf(plan, value);
    if (written === undefined) {
      return undefined;
    }

    value = revive(plan, JSON.parse(written), value);
  }

  for (const transform of declared.transforms.output) {
    value = transform({ value, key: property, obj: holder, type: 1, options: {} });
  }

  return isComputed && value === undefined ? textOf(plan, value) : untypedText(value);
}

function planOfValue({ plan, planFor }: FieldPlan, holder: Holder, value: unknown): ValuePlan {
  if (!planFor || value === undefined || value === null) {
    return plan;
  }

  const chosen = planFor(holder, holder);
  if (!chosen) {
    throw new ResultFault(
      'has a @Type function that names no model for it',
      'Make the function return a class with decorated properties.',
    );
  }

  return chosen;
}
