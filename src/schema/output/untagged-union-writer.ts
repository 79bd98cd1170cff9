import type { Model } from '../type-spec.js';
import type { TypePlan } from '../value-plan.js';
import { JsonOutput, type Writer } from './json-output.js';
import { ResultFault } from './unsendable-result.js';

interface Variant {
  readonly plan: TypePlan;
  readonly write: Writer;
}

/**
 * Writes an instance by its own model. Any other object goes by the model that fits it and declares
 * most of its properties, and of equals by the first.
 */
export function untaggedUnionWriter(variants: readonly Variant[]): Writer {
  return (value, output) => {
    const ofItsClass = variants.filter(({ plan }) => value instanceof (plan.type as Model));
    const [nearest] = ofItsClass.sort(subclassFirst);
    if (nearest) {
      return nearest.write(value, output);
    }

    const declared = ({ plan }: Variant): number =>
      plan.fields!.filter(({ property }) => (value as never)[property] !== undefined).length;
    let firstFault: unknown;

    for (const { write } of variants.toSorted((a, b) => declared(b) - declared(a))) {
      try {
        // A model that turns out not to fit must leave nothing behind.
        return output.raw(JsonOutput.capture(write, value));
      } catch (error) {
        if (!(error instanceof ResultFault)) {
          throw error;
        }

        firstFault ??= error;
      }
    }

    throw firstFault;
  };
}

function subclassFirst(a: Variant, b: Variant): number {
  return (a.plan.type as Model).prototype instanceof (b.plan.type as Model) ? -1 : 1;
}
