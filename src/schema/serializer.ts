import { INVALID } from './issue.js';
import type { ModelField } from './model-parser.js';
import type { Shape, ValuePlan } from './types.js';

/** JSON text, with each bigint as a string of digits. */
export function toJson(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    // A replacer slows every value down, so only a result that may hold a bigint pays for one.
    return JSON.stringify(value, (_, member: unknown) => (typeof member === 'bigint' ? String(member) : member));
  }
}

/** Keeps only what a response model declares, and throws where the value does not fit it. */
export function filterResponse(plan: ValuePlan, value: unknown, place: string): unknown {
  if (value !== undefined && value !== null) return filterShape(plan, value, place);
  const empty = plan.parse(plan.required ? value : undefined, [], []);
  if (empty === INVALID) throw new TypeError(`${place} is required by the response model.`);
  return value === null ? null : empty;
}

function filterShape({ kind, item, fields, union, parse }: Shape, value: NonNullable<unknown>, place: string): unknown {
  const misfit = (): never => {
    throw new TypeError(`${place} does not have the type that the response model declares.`);
  };
  if (kind === 'json') return value;
  if (kind === 'schema') {
    const parsed = parse(value, [], []);
    if (parsed instanceof Promise) parsed.catch(() => undefined);
    return parsed === INVALID || parsed instanceof Promise ? misfit() : parsed;
  }
  const isObject = typeof value === 'object' && !(value instanceof Date);
  if (!item && !fields && !union) return isObject ? misfit() : value;
  if (!isObject || Array.isArray(value) !== (kind === 'list')) return misfit();
  if (union) {
    const { property, variants } = union.declared;
    const tag: unknown =
      Reflect.get(value, property) ?? variants.find((variant) => value instanceof variant.value)?.name;
    return { [property]: tag, ...(filterShape(union.shapes.get(tag) ?? misfit(), value, place) as object) };
  }
  if (fields)
    return Object.fromEntries((fields as ModelField[]).map((field) => [field.key, filterField(field, value, place)]));
  const filterItem = (one: unknown): unknown => filterResponse(item!, one, `${place}[]`);
  if (Array.isArray(value)) return value.map(filterItem);
  return Object.fromEntries(Object.entries(value).map(([key, one]) => [key, filterItem(one)]));
}

function filterField({ property, plan, declared }: ModelField, holder: object, place: string): unknown {
  const own: unknown = Reflect.get(holder, property);
  const value = filterResponse(plan, own === undefined ? declared.initialise() : own, `${place}.${property}`);
  if (value === undefined) return undefined;
  return declared.transforms.output.reduce<unknown>(
    (current, transform) => transform({ value: current, key: property, obj: holder, type: 1, options: {} }),
    value,
  );
}
