import { INVALID } from './issue.js';
import type { FieldPlan } from './model-parser.js';
import type { Shape, Union, ValuePlan } from './types.js';

/** JSON text, with each bigint as a string of digits. */
export function toJson(value: unknown): string {
  try {
    return JSON.stringify(value);
  } catch {
    // A replacer slows every value down, so only a result that may hold a bigint pays for one.
    return JSON.stringify(value, (_, member: unknown) => (typeof member === 'bigint' ? String(member) : member));
  }
}

/** Its place is filled in on the way out, so that a result which fits spells none. */
class Misfit {
  place = '';

  constructor(readonly fault: string) {}
}

/** Sends only what a response model declares, and throws where the value does not fit it. */
export function serialize(plan: ValuePlan, value: unknown): string {
  try {
    return toJson(filter(plan, value));
  } catch (error) {
    throw error instanceof Misfit ? new TypeError(`The response${error.place} ${error.fault}.`) : error;
  }
}

function misfit(): never {
  throw new Misfit('does not have the type that the response model declares');
}

function filter(plan: ValuePlan, value: unknown): unknown {
  if (value !== undefined && value !== null) return filterShape(plan, value);
  const empty = plan.parse(plan.required ? value : undefined, [], []);
  if (empty === INVALID) throw new Misfit('is required by the response model');
  return value === null ? null : empty;
}

function filterMember(plan: ValuePlan, value: unknown, property?: string): unknown {
  try {
    return filter(plan, value);
  } catch (error) {
    if (error instanceof Misfit) error.place = (property === undefined ? '[]' : `.${property}`) + error.place;
    throw error;
  }
}

function filterShape(shape: Shape, value: NonNullable<unknown>): unknown {
  const { kind, item, fields, variants } = shape;
  if (kind === 'json') return value;
  if (kind === 'schema') {
    const parsed = shape.parse(value, [], []);
    if (parsed instanceof Promise) parsed.catch(() => undefined);
    return parsed === INVALID || parsed instanceof Promise ? misfit() : parsed;
  }
  const hasParts = typeof value === 'object' && !(value instanceof Date);
  if (!item && !fields && !variants) return hasParts ? misfit() : value;
  if (!hasParts || Array.isArray(value) !== (kind === 'list')) return misfit();
  if (fields) return filterFields(fields, value as Record<string, unknown>);
  if (variants) return filterVariant(shape.type as Union, variants, value);
  if (Array.isArray(value)) return value.map((one) => filterMember(item!, one));
  return Object.fromEntries(Object.entries(value).map(([key, one]) => [key, filterMember(item!, one)]));
}

function filterVariant({ property, variants }: Union, shapes: ReadonlyMap<unknown, Shape>, value: object): object {
  const tag: unknown = Reflect.get(value, property) ?? variants.find((one) => value instanceof one.value)?.name;
  return { [property]: tag, ...(filterShape(shapes.get(tag) ?? misfit(), value) as object) };
}

function filterFields(fields: readonly FieldPlan[], holder: Record<string, unknown>): object {
  const kept: Record<string, unknown> = {};
  for (const { property, key, plan, declared } of fields) {
    const own = holder[property];
    let value = filterMember(plan, own === undefined ? declared.initialise() : own, property);
    if (value === undefined) continue;
    for (const transform of declared.transforms.output) {
      value = transform({ value, key: property, obj: holder, type: 1, options: {} });
    }
    kept[key] = value;
  }
  return kept;
}
