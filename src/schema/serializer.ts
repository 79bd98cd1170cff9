import type { ValuePlan } from './types.js';

/** JSON text, with each bigint as a string of digits. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, member: unknown) => (typeof member === 'bigint' ? String(member) : member));
}

/** Keeps only what a response model declares, and throws where the value does not fit it. */
export function filterResponse(plan: ValuePlan, value: unknown, place: string): unknown {
  if (value === undefined || value === null) {
    const admitsNull = value === null && plan.parse(null, [], []) === null;
    if (plan.required && !admitsNull) throw new TypeError(`${place} is required by the response model.`);
    return value;
  }
  const { item, fields } = plan;
  const isObject = typeof value === 'object' && !(value instanceof Date);
  const fits = item || fields ? isObject && Array.isArray(value) === Boolean(item) : !isObject || plan.kind === 'json';
  if (!fits) throw new TypeError(`${place} does not have the type that the response model declares.`);
  if (item) return (value as unknown[]).map((one) => filterResponse(item, one, `${place}[]`));
  if (!fields) return value;
  return Object.fromEntries(
    fields.map((field) => [
      field.key,
      filterResponse(field.plan, Reflect.get(value, field.property), `${place}.${field.property}`),
    ]),
  );
}
