const sent = new WeakMap<object, readonly string[]>();

export function recordSent(model: object, properties: readonly string[]): void {
  sent.set(model, properties);
}

/**
 * The properties of an input model that the client sent, without defaults, at every depth.
 * @example Object.assign(stored, sentFields(patch));
 */
export function sentFields<T extends object>(model: T): Partial<T> {
  const properties = sent.get(model) ?? Object.keys(model);
  return Object.fromEntries(properties.map((name) => [name, sentPart(Reflect.get(model, name))])) as Partial<T>;
}

function sentPart(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(sentPart);
  return sent.has(value as object) ? sentFields(value as object) : value;
}
