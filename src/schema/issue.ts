/** One entry of a 422. `type` is Pydantic's code for the fault. */
export interface ValidationIssue {
  type: string;
  loc: (string | number)[];
  msg: string;
  input?: string | number | boolean | null;
  ctx?: Record<string, unknown>;
}

export type Location = readonly (string | number)[];

export const INVALID: unique symbol = Symbol('invalid');
export const MAX_ISSUES = 100;

/** Why a value was refused, before it is known where the value stood. */
export class Refusal {
  constructor(
    readonly type: string,
    readonly msg: string,
    /** Where in the value the fault is. */
    readonly within: Location = [],
  ) {}
}

export function refuse({ type, msg, within }: Refusal, loc: Location, issues: ValidationIssue[]): typeof INVALID {
  if (issues.length < MAX_ISSUES) issues.push({ type, loc: [...loc, ...within], msg });
  return INVALID;
}
