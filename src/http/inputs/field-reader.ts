import { andThen } from '../../container/maybe-async.js';
import { INVALID, MAX_ISSUES, type ValidationIssue, type ValuePlan } from '../../schema/index.js';
import { UNKNOWN_SHAPE, type Shape } from './field-shape.js';
import type { FieldSource } from './field-sources.js';
import { fieldValue, type Location } from './field-value.js';
import type { Fields } from './fields.js';
import type { RequestData } from './request-data.js';

type Reader = (request: RequestData) => unknown;

/** Shorter values occur in any message by chance, and keep no secret. */
const SHORTEST_SECRET = 4;

export function keyReader(source: FieldSource, name: string, plan: ValuePlan, shape: Shape): Reader {
  const key = source.canonical(name);
  const loc: Location = [source.place, key];
  return reader(source, (fields, request, issues) =>
    andThen(fieldValue(fields.get(key), shape, loc, { source, limits: request.limits, issues }), (raw) =>
      raw === INVALID ? INVALID : plan.parse(raw, loc, issues),
    ),
  );
}

export function spreadReader(source: FieldSource, plan: ValuePlan, shape: Shape): Reader {
  const loc: Location = [source.place];
  const members = new Map(shape.members?.map((member) => [source.canonical(member.sentAs), member]));
  return reader(source, (fields, request, issues) => {
    const reading = { source, limits: request.limits, issues };
    const keys: string[] = [];
    const values: unknown[] = [];
    let declaredKeySent = false;
    for (const sent of fields.keys()) {
      const member = members.get(sent);
      const key = member?.key ?? sent;
      // A header named `useragent` must not stand in for the schema key that `user-agent` fills.
      if (!member && shape.members?.some((declared) => declared.key === sent)) continue;
      const value = fieldValue(fields.get(sent), member?.shape ?? shape.rest ?? UNKNOWN_SHAPE, [...loc, key], reading);
      if (value === undefined) continue;
      // A later field may throw before this one is awaited.
      if (value instanceof Promise) value.catch(() => undefined);
      declaredKeySent ||= member !== undefined || members.size === 0;
      keys.push(key);
      values.push(value);
    }
    if (!declaredKeySent && !plan.required) return plan.parse(undefined, loc, issues);
    return andThen(values.some((value) => value instanceof Promise) ? Promise.all(values) : values, (settled) =>
      parseSpread(plan, keys, settled, loc, issues),
    );
  });
}

function parseSpread(
  plan: ValuePlan,
  keys: readonly string[],
  values: readonly unknown[],
  loc: Location,
  issues: ValidationIssue[],
): unknown {
  const raw = Object.fromEntries(
    keys.map((key, at) => [key, values[at]]).filter(([, value]) => value !== INVALID),
  ) as object;
  if (!values.includes(INVALID)) return plan.parse(raw, loc, issues);

  // A field with broken JSON has its issue already, and must not be called missing as well.
  const others: ValidationIssue[] = [];
  return andThen(plan.parse(raw, loc, others), () => {
    issues.push(...others.filter((issue) => values[keys.indexOf(String(issue.loc[1]))] !== INVALID));
    return INVALID;
  });
}

function reader(
  source: FieldSource,
  parse: (fields: Fields, request: RequestData, issues: ValidationIssue[]) => unknown,
): Reader {
  return (request) =>
    andThen(source.fields(request), (fields) => {
      const issues: ValidationIssue[] = [];
      return andThen(parse(fields, request, issues), (value) => {
        if (issues.length === 0) return value;
        const listed = issues.slice(0, Math.max(0, MAX_ISSUES - request.issues.length));
        request.issues.push(...(source.confidential ? conceal(listed, source, fields) : listed));
        return INVALID;
      });
    });
}

/** A custom rule or a Standard Schema may quote the value in its message, so that is checked too. */
function conceal(issues: readonly ValidationIssue[], source: FieldSource, fields: Fields): ValidationIssue[] {
  const secrets = [...fields.keys()]
    .flatMap((key) => fields.get(key) ?? [])
    .flatMap((value) => [value, ...source.list([value])].map(String))
    .filter((value) => value.length >= SHORTEST_SECRET);
  return issues.map(({ type, loc, msg, ctx }) => ({
    type,
    loc,
    msg: secrets.some((secret) => msg.includes(secret)) ? 'Input is not valid' : msg,
    ...(ctx === undefined ? {} : { ctx }),
  }));
}
