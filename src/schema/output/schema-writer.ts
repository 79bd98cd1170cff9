import { INVALID, type ValidationIssue } from '../issue.js';
import { markHandled } from '../pending-values.js';
import type { TypePlan } from '../value-plan.js';
import { DeclaredKeys } from './declared-keys.js';
import { refusePending } from './formless-objects.js';
import type { Writer } from './json-output.js';
import { toPlainData } from './plain-data.js';
import { ITEM, ResultFault, under } from './unsendable-result.js';

/** Writes what a Standard Schema makes of a value. */
export function schemaWriter(plan: TypePlan): Writer {
  const declared = DeclaredKeys.of(plan.type);

  // A schema that lets unknown keys through copies an instance's hidden ones too.
  return (value, output) =>
    output.raw(JSON.stringify(toPlainData(parsedBy(plan, value), value, declared)) ?? 'null');
}

export function parsedBy(plan: TypePlan, value: unknown): unknown {
  if (typeof value === 'object' && value !== null) {
    refusePending(value);
  }

  const issues: ValidationIssue[] = [];
  const parsed = plan.parse(value, [], issues);
  if (parsed instanceof Promise) {
    markHandled(parsed);
    throw new ResultFault('has an async schema', 'Give the response a synchronous one.');
  }

  if (parsed === INVALID) {
    const { loc = [], msg = 'Invalid' } = issues[0] ?? {};
    const steps = loc.map((key) => (typeof key === 'number' ? ITEM : `.${String(key)}`));
    const fault = new ResultFault(
      'does not have the type that the response model declares',
      `The schema says "${msg}": convert the value, or change the schema.`,
    );

    throw under(steps.join(''), fault);
  }

  return parsed;
}
