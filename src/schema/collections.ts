import { firstBroken, lengthConstraints } from './constraints.js';
import { INVALID, MAX_ISSUES, Refusal, refuse } from './issue.js';
import { NOT_OBJECT, isObject, whenAll } from './model-parser.js';
import type { Shape, Union, ValueOptions, ValuePlan } from './types.js';

const NOT_LIST = new Refusal('list_type', 'Must be a list');
const NOT_RECORD = new Refusal('dict_type', 'Must be an object');

export function listShape(item: ValuePlan, options: ValueOptions): Shape {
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

export function recordShape(item: ValuePlan, options: ValueOptions): Shape {
  const constraints = lengthConstraints(options, '');
  return {
    kind: 'record',
    item,
    parse(raw, loc, issues) {
      if (!isObject(raw)) return refuse(NOT_RECORD, loc, issues);
      const keys = Object.keys(raw);
      const refusal = firstBroken(constraints, keys);
      if (refusal) return refuse(refusal, loc, issues);
      const items = keys.map((key) =>
        issues.length < MAX_ISSUES ? item.parse(raw[key], [...loc, key], issues) : INVALID,
      );
      return whenAll(items, (values) =>
        values.includes(INVALID) ? INVALID : Object.fromEntries(keys.map((key, index) => [key, values[index]])),
      );
    },
  };
}

export function unionShape(union: Union, shapes: ReadonlyMap<unknown, Shape>): Shape {
  const { property } = union;
  const noTag = new Refusal('union_tag_not_found', `Must have the property ${property}`);
  const wrongTag = new Refusal('union_tag_invalid', `${property} must be one of ${[...shapes.keys()].join(', ')}`);
  return {
    kind: 'model',
    union: { declared: union, shapes },
    parse(raw, loc, issues) {
      if (!isObject(raw)) return refuse(NOT_OBJECT, loc, issues);
      const tag = raw[property];
      const shape = shapes.get(tag);
      if (!shape) return refuse(tag === undefined ? noTag : wrongTag, loc, issues);
      return whenAll([shape.parse(raw, loc, issues)], ([value]) =>
        value === INVALID || !union.keepsTag ? value : Object.assign(value as object, { [property]: tag }),
      );
    },
  };
}
