type Requirement = Record<string, readonly string[]>;

interface Secured {
  security?: Requirement[];
}

interface Document extends Secured {
  paths?: Record<string, Record<string, Secured>>;
  components?: { securitySchemes?: Record<string, object> };
}

/**
 * Changes an OpenAPI document in place: wherever it asks for the security scheme `name`, it then accepts any one of
 * `replacements`, with the same scopes. This is for flows and URLs that only the config knows.
 * @example amend: (document) => replaceScheme(document, 'oauth2', { sso: { type: 'openIdConnect', openIdConnectUrl } })
 */
export function replaceScheme<T extends object>(
  document: T,
  name: string,
  replacements: Readonly<Record<string, object>>,
): T {
  const { components = {}, paths = {} } = document as Document;
  const { [name]: replaced, ...others } = components.securitySchemes ?? {};
  if (!replaced) {
    throw new Error(
      `The document has no security scheme ${name}. It has: ${Object.keys(others).join(', ') || 'none'}.`,
    );
  }
  const names = Object.keys(replacements);
  // An operation left with no requirement would read as public.
  if (names.length === 0) throw new Error(`Give at least one scheme to stand for ${name}.`);
  components.securitySchemes = { ...others, ...replacements };

  const expand = (requirement: Requirement): Requirement[] => {
    const { [name]: scopes, ...rest } = requirement;
    return scopes ? names.map((replacement) => ({ ...rest, [replacement]: scopes })) : [requirement];
  };
  for (const secured of [document as Document, ...Object.values(paths).flatMap((item) => Object.values(item))]) {
    if (secured.security) secured.security = secured.security.flatMap(expand);
  }
  return document;
}
