import { types } from 'node:util';
import type { FieldPlan } from '../value-plan.js';
import { refuseOpaque, refusePending } from './formless-objects.js';
import { mismatch } from './mismatch.js';
import { referencedEntity } from './orm-relations.js';

export type Holder = Record<string, unknown>;

/** The object from which a model's properties are read. */
export function holderOf(value: unknown, fields: readonly FieldPlan[]): Holder {
  if (typeof value !== 'object' || value === null) {
    return mismatch(value, 'an object');
  }
  if (Object.getPrototypeOf(value) === Object.prototype) {
    return value as Holder;
  }

  if (types.isMap(value)) {
    return Object.fromEntries(value as Map<string, unknown>);
  }
  if (Array.isArray(value) || value instanceof Set || value instanceof Date) {
    return mismatch(value, 'an object');
  }

  const entity = referencedEntity(value);
  if (entity) {
    return entity as Holder;
  }

  // An entity may have methods that make it look like a query or an iterator.
  if (fields.some(({ property }) => holdsData(value, property))) {
    return value as Holder;
  }

  refusePending(value);

  // A model whose properties are all optional would otherwise make `{}` of anything.
  if (!fields.some(({ property }) => property in value)) {
    if (ArrayBuffer.isView(value) || types.isBoxedPrimitive(value)) {
      return mismatch(value, 'an object');
    }

    refuseOpaque(value);
  }

  return value as Holder;
}

/** Looks at own properties only, because a getter may do work. */
function holdsData(value: object, property: string): boolean {
  return Object.hasOwn(value, property) && typeof (value as Holder)[property] !== 'function';
}
