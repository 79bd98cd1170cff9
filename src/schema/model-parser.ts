import { INVALID, MAX_ISSUES, Refusal, refuse } from './issue.js';
import type { Property } from './model-metadata.js';
import type { RuleCheck } from './rules.js';
import { recordSent } from './sent-fields.js';
import type { FieldPlan, Model, Parse } from './types.js';

export interface ModelField extends FieldPlan {
  readonly declared: Property;
  readonly checks: readonly RuleCheck[];
  /** From `@ValidateIf`. Unless all hold, the property may be absent and its rules do not run. */
  readonly conditions: readonly ((object: object, value: unknown) => boolean)[];
}

export const MISSING = new Refusal('missing', 'Field required');
export const NOT_OBJECT = new Refusal('model_attributes_type', 'Must be an object');
const EXTRA = new Refusal('extra_forbidden', 'No such property is allowed');

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function whenAll(values: unknown[], next: (settled: unknown[]) => unknown): unknown {
  return values.some((value) => value instanceof Promise) ? Promise.all(values).then(next) : next(values);
}

/** Walks the declared properties only, so unknown keys cost nothing and reach nothing. */
export function modelParser(model: Model, fields: readonly ModelField[], forbidsExtra: boolean): Parse {
  return (raw, loc, issues) => {
    if (!isObject(raw)) return refuse(NOT_OBJECT, loc, issues);
    const extras = forbidsExtra ? Object.keys(raw).filter((key) => !fields.some((field) => field.key === key)) : [];
    for (const key of extras.slice(0, MAX_ISSUES)) refuse(EXTRA, [...loc, key], issues);
    const parsed = fields.map(({ key, plan, declared }) => {
      let value: unknown = Object.hasOwn(raw, key) ? Reflect.get(raw, key) : undefined;
      try {
        for (const transform of value === undefined ? [] : declared.transforms.input) {
          value = transform({ value, key: declared.name, obj: raw, type: 0, options: {} });
        }
      } catch {
        return refuse(new Refusal('value_error', 'Could not be converted'), [...loc, key], issues);
      }
      return plan.parse(value, [...loc, key], issues);
    });

    return whenAll(parsed, (values) => {
      const instance = Reflect.construct(model, []) as Record<string, unknown>;
      fields.forEach(({ property }, index) => {
        if (values[index] !== undefined && values[index] !== INVALID) instance[property] = values[index];
        else if (instance[property] === undefined) delete instance[property];
      });
      recordSent(
        instance,
        fields.filter(({ key }) => Object.hasOwn(raw, key)).map(({ property }) => property),
      );
      const check = values.includes(INVALID) ? checkBesideInvalid : checkField;
      const verdicts = fields.map((field, index) => check(field, values[index], instance));
      return whenAll(verdicts, (refusals) => {
        refusals.forEach(
          (refusal, index) => refusal && refuse(refusal as Refusal, [...loc, fields[index]!.key], issues),
        );
        return extras.length > 0 || values.includes(INVALID) || refusals.some(Boolean) ? INVALID : instance;
      });
    });
  };
}

function checkField({ declared, checks, conditions }: ModelField, value: unknown, instance: object): unknown {
  if (value === INVALID || !conditions.every((applies) => applies(instance, value))) return undefined;
  if (value === undefined) return declared.options.optional ? undefined : MISSING;
  if (value === null && declared.options.nullable) return undefined;
  return whenAll(
    checks.map((check) => check(value, instance)),
    (refusals) => refusals.find(Boolean),
  );
}

/** A cross-field rule may throw on a sibling that was refused. That sibling's own issue is the answer. */
function checkBesideInvalid(field: ModelField, value: unknown, instance: object): unknown {
  try {
    const verdict = checkField(field, value, instance);
    return verdict instanceof Promise ? verdict.catch(() => undefined) : verdict;
  } catch {
    return undefined;
  }
}
