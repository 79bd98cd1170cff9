import { enumMembers, firstBroken, lengthConstraints, scalarConstraints } from './constraints.js';
import { INVALID, MAX_ISSUES, Refusal, refuse } from './issue.js';
import { propertiesOf } from './model-metadata.js';
import { type ModelField, modelParser, whenAll } from './model-parser.js';
import { type ResolveValidator, checksOf } from './rules.js';
import { SCALARS } from './scalars.js';
import { filterResponse, toJson } from './serializer.js';
import type { Model, SchemaReport, TypeSpec, ValueOptions, ValuePlan } from './types.js';

type Shape = Omit<ValuePlan, 'required'>;
type Naming = (property: string) => string;
type Direction = 'input' | 'output';

const MISSING = new Refusal('missing', 'Field required');
const NOT_LIST = new Refusal('list_type', 'Must be a list');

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
    if (isConstant && shape.parse(fallback, [], []) === INVALID) {
      report({
        code: 'INVALID_DEFAULT',
        message: `The default ${toJson(fallback)} breaks its own constraints.`,
        fix: 'change the default or the constraints.',
      });
    }
    return {
      ...shape,
      required,
      parse(raw, loc, issues) {
        if (raw !== undefined) return raw === null && options.nullable ? null : shape.parse(raw, loc, issues);
        if (required) return refuse(MISSING, loc, issues);
        if (typeof fallback === 'function') return (fallback as () => unknown)();
        return isConstant && typeof fallback === 'object'
          ? shape.parse(structuredClone(fallback), loc, issues)
          : fallback;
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
          const value = convert(raw);
          const refusal = value instanceof Refusal ? value : firstBroken(constraints, value);
          return refusal ? refuse(refusal, loc, issues) : value;
        },
      };
    }
    if (Array.isArray(type)) {
      const itemOptions = { ...options, minLength: undefined, maxLength: undefined };
      return listShape({ ...this.#shape(type[0], itemOptions, report, direction), required: true }, options);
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
      const { name, options, rules } = declared;
      const within: SchemaReport = (problem) =>
        report({ ...problem, chain: [`${model.name}.${name}`, ...(problem.chain ?? [])] });
      const checks = rules.flatMap((rule) => checksOf(rule, this.resolveValidator));
      fields.push({
        property: name,
        key: options.alias ?? name,
        plan: this.#plan(options, undefined, within, direction),
        declared,
        checks,
      });
    }
    return fields;
  }
}

function listShape(item: ValuePlan, options: ValueOptions): Shape {
  const constraints = lengthConstraints(options, '');
  return {
    kind: 'list',
    item,
    parse(raw, loc, issues) {
      const refusal = Array.isArray(raw) ? firstBroken(constraints, raw) : NOT_LIST;
      if (refusal) return refuse(refusal, loc, issues);
      const items = (raw as unknown[]).map((one, index) =>
        issues.length < MAX_ISSUES ? item.parse(one, [...loc, index], issues) : INVALID,
      );
      return whenAll(items, (values) => (values.includes(INVALID) ? INVALID : values));
    },
  };
}
