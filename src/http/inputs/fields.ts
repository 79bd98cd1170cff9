import type { IncomingMessage } from 'node:http';
import { parse } from 'cookie';

/** The values sent under each key, in order. A key that is present has at least one. */
export interface Fields {
  get(key: string): readonly unknown[] | undefined;
  keys(): Iterable<string>;
}

export function addField(fields: Map<string, unknown[]>, key: string, value: unknown): void {
  const values = fields.get(key);
  if (values) values.push(value);
  else fields.set(key, [value]);
}

/** Gives undefined, having decoded nothing, if there are more than `maxPairs` pairs. */
export function urlEncodedFields(text: string, maxPairs: number): Fields | undefined {
  if (text.length > maxPairs) {
    const pair = /[^&]+/g;
    for (let count = 1; pair.test(text); count++) if (count > maxPairs) return undefined;
  }
  const fields = new Map<string, unknown[]>();
  // The added separator stops URLSearchParams from dropping a question mark that begins the first key.
  for (const [key, value] of new URLSearchParams(`&${text}`)) addField(fields, key, value);
  return fields;
}

export class RecordFields implements Fields {
  constructor(private readonly record: object) {}

  keys(): string[] {
    return Object.keys(this.record);
  }

  get(key: string): readonly unknown[] | undefined {
    const value = Object.hasOwn(this.record, key) ? (this.record as Record<string, unknown>)[key] : undefined;
    if (!Array.isArray(value)) return value === undefined ? undefined : [value];
    return value.length > 0 ? (value as unknown[]) : undefined;
  }
}

export function cookieFields(header: string | undefined): Fields {
  return new RecordFields(parse(header ?? '', { decode: decodeCookie }));
}

function decodeCookie(sent: string): string {
  const value = sent.length > 1 && sent.startsWith('"') && sent.endsWith('"') ? sent.slice(1, -1) : sent;
  try {
    return decodeURIComponent(value);
  } catch {
    return value;
  }
}

/** Reads `headers`, which middleware may have changed, and undoes Node's joining of repeated lines. */
export class HeaderFields extends RecordFields {
  constructor(private readonly req: IncomingMessage) {
    super(req.headers);
  }

  override get(name: string): readonly unknown[] | undefined {
    const values = super.get(name);
    const value = values?.[0];
    if (typeof value !== 'string' || !value.includes(', ')) return values;
    const { rawHeaders } = this.req;
    const lines = rawHeaders.filter((_, at) => at % 2 === 1 && rawHeaders[at - 1]?.toLowerCase() === name);
    return lines.join(', ') === value ? lines : values;
  }
}
