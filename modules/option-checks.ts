/** Node's timers fire at once past this. */
const LARGEST = 2 ** 31 - 1;

export const MIN_SECRET_BYTES = 32;
export const SECRET_ADVICE = 'Make one with: openssl rand -base64 32';

/** NaN, which an unset variable easily becomes, fails every comparison and so would turn a limit off. */
export function wholeNumber(name: string, value: number, least: number = 1, most: number = LARGEST): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new RangeError(`${name} must be a whole number from ${least} to ${most}, not ${value}.`);
}

export function isSecret(key: unknown): boolean {
  return typeof key === 'string' && Buffer.byteLength(key) >= MIN_SECRET_BYTES;
}

export function secretList(name: string, keys: readonly string[] | undefined): readonly string[] {
  if (Array.isArray(keys) && keys.length > 0 && keys.every(isSecret)) return keys;
  throw new Error(`${name} must list secrets of at least ${MIN_SECRET_BYTES} bytes. ${SECRET_ADVICE}`);
}

/** Options that shape a module are read before any provider runs. From `useFactory`, they would be ignored in silence. */
export function withDirectOnly<Options extends { readonly useFactory?: (values: never) => object }>(
  options: Options,
  names: readonly (keyof Options & string)[],
): Options {
  const { useFactory } = options;
  if (!useFactory) return options;
  return {
    ...options,
    async useFactory(values: never): Promise<object> {
      const made = await useFactory(values);
      const late = names.find((name) => (made as Partial<Options> | undefined)?.[name] !== undefined);
      if (late) throw new Error(`The option ${late} cannot come from useFactory. Give it directly to configure().`);
      return made;
    },
  };
}
