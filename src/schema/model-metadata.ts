import 'reflect-metadata';
import { createRequire } from 'node:module';
import type { TransformFnParams, TypeOptions } from 'class-transformer';
import { getMetadataStorage } from 'class-validator';
import { Int, Json, recordOf, type Model, type TypeSpec, Union, type ValueOptions } from './types.js';

export type Rule = ReturnType<ReturnType<typeof getMetadataStorage>['getTargetValidationMetadatas']>[number];
type Transform = (context: TransformFnParams) => unknown;

interface TransformerStorage {
  findTypeMetadata(
    model: Model,
    property: string,
  ): { typeFunction?: () => TypeSpec; options?: TypeOptions } | undefined;
  findExposeMetadata(model: Model, property: string): { options: { name?: string } } | undefined;
  findExcludeMetadata(
    model: Model,
    property: string,
  ): { options: { toClassOnly?: boolean; toPlainOnly?: boolean } } | undefined;
  findTransformMetadatas(model: Model, property: string, direction: 0 | 1): { transformFn: Transform }[];
  getExposedMetadatas(model: Model): { propertyName?: string }[];
}

// class-transformer has no public way to its metadata.
const { defaultMetadataStorage: transformer } = createRequire(import.meta.url)('class-transformer/cjs/storage.js') as {
  defaultMetadataStorage: TransformerStorage;
};

type FieldOptions = ValueOptions & { readonly alias?: string };

const FIELDS = Symbol('fields');
const TYPE_BY_RULE = new Map<unknown, TypeSpec>([
  ['isInt', Int],
  ['isNumber', Number],
  ['isString', String],
  ['isBoolean', Boolean],
  ['isDate', Date],
]);

/** For a property whose declared type says nothing, such as `string | null` or a list. */
const IMPLIED_BY_RULE = new Map<unknown, TypeSpec>([
  ...['isEmail', 'isUrl', 'isUuid', 'isDateString', 'isLength', 'minLength', 'maxLength', 'matches'].map(
    (name) => [name, String] as const,
  ),
  ...['min', 'max', 'isPositive', 'isNegative'].map((name) => [name, Number] as const),
  ['isObject', recordOf(Json)],
]);

function fieldsOf(prototype: object): ReadonlyMap<string, FieldOptions> {
  return (Reflect.getMetadata(FIELDS, prototype) as Map<string, FieldOptions> | undefined) ?? new Map();
}

/** Declares a model's property with the options of an input. `alias` is its name on the wire. */
export function Field(options: FieldOptions = {}): (target: object, property: string) => void {
  return (target, property) =>
    Reflect.defineMetadata(FIELDS, new Map([...fieldsOf(target), [property, options]]), target);
}

export interface Property {
  readonly name: string;
  readonly options: FieldOptions;
  readonly rules: readonly Rule[];
  /** What its initialiser gives. */
  readonly initial: unknown;
  /** Runs the initialiser again, because it may give a new date or id each time. */
  readonly initialise: () => unknown;
  readonly transforms: { readonly input: readonly Transform[]; readonly output: readonly Transform[] };
  readonly excluded: { readonly input: boolean; readonly output: boolean };
}

/** What the decorators of a model and its base classes say of each property. */
export function propertiesOf(model: Model): Property[] {
  const lineage: Model[] = [];
  for (let next = model; next.prototype; next = Object.getPrototypeOf(next) as Model) lineage.unshift(next);
  const storage = getMetadataStorage();
  const allRules = lineage.flatMap((owner) =>
    storage.getTargetValidationMetadatas(owner, '', true, false).filter((rule) => rule.target === owner),
  );
  const fields = fieldsOf(model.prototype as object);
  const exposed = transformer.getExposedMetadatas(model).flatMap(({ propertyName }) => propertyName ?? []);
  const blank = Reflect.construct(model, []) as Record<string, unknown>;

  return [...new Set([...allRules.map((rule) => rule.propertyName), ...fields.keys(), ...exposed])].map((name) => {
    const declared = allRules.filter((rule) => rule.propertyName === name);
    // A subclass keeps inherited rules, but its own declaration decides whether the property is optional.
    const rules = declared.filter((rule) => rule.name !== 'isOptional');
    const field = fields.get(name);
    const fieldOwner = field && lineage.find((owner) => fieldsOf(owner.prototype as object).get(name) === field);
    const latest = lineage.findLast((owner) => owner === fieldOwner || declared.some((rule) => rule.target === owner));
    const initial = blank[name];
    const nullable = initial === null || declared.some((rule) => rule.name === 'isOptional' && rule.target === latest);
    const presence = { nullable, optional: nullable || initial !== undefined, default: undefined };
    const [input = [], both = []] = ([0, 1] as const).map((direction) =>
      transformer.findTransformMetadatas(model, name, direction),
    );
    const exclusion = transformer.findExcludeMetadata(model, name)?.options;
    const alias = transformer.findExposeMetadata(model, name)?.options.name;
    const type = typeOf(model, name, rules, initial);
    return {
      name,
      rules,
      initial,
      initialise: () => (initial === undefined ? undefined : (Reflect.construct(model, []) as typeof blank)[name]),
      options: { type, alias, ...presence, ...field, ...(fieldOwner === latest ? {} : presence) },
      transforms: {
        input: input.map(({ transformFn }) => transformFn),
        // A transform for both directions was written for input, and has already run on a validated value.
        output: both.filter((one) => !input.includes(one)).map(({ transformFn }) => transformFn),
      },
      excluded: { input: !!exclusion && !exclusion.toPlainOnly, output: !!exclusion && !exclusion.toClassOnly },
    };
  });
}

function typeOf(model: Model, name: string, rules: readonly Rule[], initial: unknown): TypeSpec | undefined {
  const emitted: unknown = Reflect.getMetadata('design:type', model.prototype as object, name);
  const declared = typeof emitted === 'function' && emitted !== Object ? (emitted as Model) : initial?.constructor;
  const byRule = rules.map((rule) => TYPE_BY_RULE.get(rule.name)).find(Boolean);
  const choices = rules.find((rule) => rule.name === 'isIn' || rule.name === 'isEnum')?.constraints[0] as
    object | undefined;
  const byChoice = choices && (Object.values(choices).some((choice) => typeof choice === 'number') ? Number : String);
  const { typeFunction, options: { discriminator, keepDiscriminatorProperty = false } = {} } =
    transformer.findTypeMetadata(model, name) ?? {};
  const union = discriminator && new Union(discriminator.property, discriminator.subTypes, keepDiscriminatorProperty);
  const named = union ?? byRule ?? typeFunction?.();
  const implied = byChoice ?? rules.map((rule) => IMPLIED_BY_RULE.get(rule.name)).find(Boolean);
  const isList = declared === Array || rules.some((rule) => rule.each || rule.name === 'isArray');
  if (!isList) return named ?? (declared === Object ? undefined : (declared as Model | undefined)) ?? implied;
  const item = named ?? implied;
  return item && [item];
}
