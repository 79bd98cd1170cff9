import { listShape, recordShape, unionShape } from './collections.js';
import { enumMembers, firstBroken, scalarConstraints } from './constraints.js';
import { INVALID, Refusal, refuse } from './issue.js';
import { type Property, propertiesOf } from './model-metadata.js';
import { MISSING, type ModelField, modelParser } from './model-parser.js';
import { type ResolveValidator, checksOf, isPlainRule } from './rules.js';
import { SCALARS } from './scalars.js';
import { filterResponse, toJson } from './serializer.js';
import { isStandardSchema, standardSchemaParser } from './standard-schema.js';
import {
  type Model,
  RecordType,
  type SchemaReport,
  type Shape,
  type TypeSpec,
  Union,
  type ValueOptions,
  type ValuePlan,
} from './types.js';

type Naming = (property: string) => string;
type Direction = 'input' | 'output';

/** Plans the conversion and validation of values, once for each app. */
export class SchemaCompiler {
  readonly #fields = { input: new Map<Model, ModelField[]>(), output: new Map<Model, ModelField[]>() };

  constructor(private readonly resolveValidator: ResolveValidator) {}

  value(options: ValueOptions, declaredType: unknown, report: SchemaReport, naming?: Naming): ValuePlan {
    return this.#plan(options, declaredType, report, 'input', naming);
  }

  serializer(type: TypeSpec, report: SchemaReport): (value: unknown) => string {
    const plan = this.#plan({ type }, undefined, report, 'output');
    return (value) => toJson(filterResponse(plan, value, 'The response'));
  }

  #plan(
    options: ValueOptions,
    declaredType: unknown,
    report: SchemaReport,
    direction: Direction,
    naming?: Naming,
  ): ValuePlan {
    const member = options.enum && declaredType !== Array ? enumMembers(options.enum)[0]?.constructor : undefined;
    const shape = this.#shape(options.type ?? member ?? declaredType, options, report, direction, naming);
    const fallback = options.default;
    const required = !options.optional && fallback === undefined;
    const isConstant = fallback !== undefined && fallback !== null && typeof fallback !== 'function';
    if (isConstant && shape.parse(fallback, [], []) === INVALID) reportDefault(fallback, report);
    return {
      ...shape,
      required,
      parse(raw, loc, issues) {
        if (raw !== undefined) return raw === null && options.nullable ? null : shape.parse(raw, loc, issues);
        if (required) return refuse(MISSING, loc, issues);
        if (typeof fallback === 'function') return (fallback as () => unknown)();
        if (!isConstant) return fallback;
        return shape.parse(Buffer.isBuffer(fallback) ? Buffer.from(fallback) : structuredClone(fallback), loc, issues);
      },
    };
  }

  #shape(type: unknown, options: ValueOptions, report: SchemaReport, direction: Direction, naming?: Naming): Shape {
    const [kind, convert] = SCALARS.get(type) ?? [];
    if (kind && convert) {
      const constraints = scalarConstraints(options, kind === 'string');
      return {
        kind,
        parse(raw, loc, issues) {
          const value = convert(raw, options);
          const refusal = value instanceof Refusal ? value : firstBroken(constraints, value);
          return refusal ? refuse(refusal, loc, issues) : value;
        },
      };
    }
    if (isStandardSchema(type)) return { kind: 'schema', parse: standardSchemaParser(type) };
    if (Array.isArray(type) || type instanceof RecordType) {
      const [itemType, collect] = Array.isArray(type)
        ? ([type[0], listShape] as const)
        : ([type.valueType, recordShape] as const);
      const itemOptions = { ...options, minLength: undefined, maxLength: undefined };
      return collect({ ...this.#shape(itemType, itemOptions, report, direction), required: true }, options);
    }
    if (type instanceof Union) {
      const variants = type.variants.map(
        ({ name, value }) => [name, this.#shape(value, {}, report, direction)] as const,
      );
      return unionShape(type, new Map(variants));
    }
    const declared =
      typeof type === 'function' && type.prototype ? this.#fieldsOf(type as Model, report, direction) : undefined;
    if (!declared) {
      const fix =
        'give it a type option, such as { type: Int } or { type: [String] }, or compile with emitDecoratorMetadata. A model needs decorated properties.';
      report({ code: 'UNKNOWN_TYPE', message: 'The type of a parameter or property is unknown.', fix });
      return { kind: 'scalar', parse: (raw) => raw };
    }
    const fields = naming
      ? declared.map((field) => ({ ...field, key: field.declared.options.alias ?? naming(field.property) }))
      : declared;
    return { kind: 'model', fields, parse: modelParser(type as Model, fields, options.extra === 'forbid') };
  }

  #fieldsOf(model: Model, report: SchemaReport, direction: Direction): ModelField[] | undefined {
    const known = this.#fields[direction].get(model);
    if (known) return known;
    const properties = [Object, Array, Function, Promise].includes(model as never) ? [] : propertiesOf(model);
    if (properties.length === 0) return undefined;
    // Stored before it is filled, so that a recursive model finds itself.
    const fields: ModelField[] = [];
    this.#fields[direction].set(model, fields);
    for (const declared of properties.filter(({ excluded }) => !excluded[direction])) {
      const within: SchemaReport = (problem) =>
        report({ ...problem, chain: [`${model.name}.${declared.name}`, ...(problem.chain ?? [])] });
      fields.push(this.#field(declared, within, direction));
    }
    return fields;
  }

  #field(declared: Property, report: SchemaReport, direction: Direction): ModelField {
    const { name, options, rules, initial } = declared;
    const checks = rules.flatMap((rule) => checksOf(rule, this.resolveValidator));
    const conditions = rules
      .filter((rule) => rule.type === 'conditionalValidation')
      .map((rule) => rule.constraints[0] as ModelField['conditions'][number]);
    const eased = conditions.length > 0 ? { optional: true } : {};
    const plan = this.#plan({ ...options, ...eased }, undefined, report, direction);
    if (direction === 'input' && conditions.length === 0 && initial !== undefined && typeof initial !== 'object') {
      const plainChecks = rules.filter(isPlainRule).flatMap((rule) => checksOf(rule, this.resolveValidator));
      if (plan.parse(initial, [], []) === INVALID || plainChecks.some((check) => check(initial, {})))
        reportDefault(initial, report);
    }
    return { property: name, key: options.alias ?? name, plan, declared, checks, conditions };
  }
}

function reportDefault(value: unknown, report: SchemaReport): void {
  const message = `The default ${toJson(value)} breaks its own constraints.`;
  report({ code: 'INVALID_DEFAULT', message, fix: 'change the default or the constraints.' });
}
