import { Cookie, type Dependency, Header, HttpException, type Injections, Query, dependency } from 'koa-mortise';

export interface CredentialOptions {
  /** Gives `undefined` in place of a 401 when the request has no such credentials. */
  readonly optional?: boolean;
}

export interface BasicCredentials {
  readonly username: string;
  readonly password: string;
}

type Credential<T, Options> = Dependency<
  'optional' extends keyof Options ? (Options['optional' & keyof Options] extends false ? T : T | undefined) : T
>;
type Sent = Readonly<Record<string, string | undefined>>;

interface Extractor {
  readonly name: string;
  readonly scheme: object;
  readonly challenge: string;
  readonly inject: Injections;
  readonly extract: (sent: Sent) => unknown;
}

const TEXT = { type: String, optional: true, includeInSchema: false } as const;
const authorization = Header('authorization', TEXT);

function credential<T, Options>(
  { name, scheme, challenge, inject, extract }: Extractor,
  options?: CredentialOptions,
): Credential<T, Options> {
  const read = (sent: object): unknown => {
    const found = extract(sent as Sent) || undefined;
    if (found || options?.optional) return found;
    throw new HttpException(401, 'Not authenticated', { headers: { 'www-authenticate': challenge } });
  };
  return dependency(inject, read, { name, security: { name, scheme, optional: options?.optional } }) as Credential<
    T,
    Options
  >;
}

function bearerExtractor(name: string, scheme: object, cookie?: string): Extractor {
  const inject: Injections = cookie === undefined ? { authorization } : { authorization, cookie: Cookie(cookie, TEXT) };
  const extract = (sent: Sent): unknown => /^bearer +(.+)$/i.exec(sent.authorization ?? '')?.[1] ?? sent.cookie;
  return { name, scheme, challenge: 'Bearer', inject, extract };
}

/** The token of `Authorization: Bearer`. It is not verified. */
export function bearer<const Options extends CredentialOptions = object>(
  options?: Options,
): Credential<string, Options> {
  return credential(bearerExtractor('bearer', { type: 'http', scheme: 'bearer' }), options);
}

/** An OAuth2 bearer token, or else the value of `cookie`. `flows` is OpenAPI's OAuth Flows object. */
export function oauth2<const Options extends CredentialOptions & { flows: object; cookie?: string }>(
  options: Options,
): Credential<string, Options> {
  return credential(bearerExtractor('oauth2', { type: 'oauth2', flows: options.flows }, options.cookie), options);
}

/** The bearer token of an OpenID Connect provider, whose discovery document is at `url`. */
export function openIdConnect<const Options extends CredentialOptions & { url: string }>(
  options: Options,
): Credential<string, Options> {
  return credential(
    bearerExtractor('openIdConnect', { type: 'openIdConnect', openIdConnectUrl: options.url }),
    options,
  );
}

/** A key in a header, the query or a cookie. */
export function apiKey<const Options extends CredentialOptions & { in: 'header' | 'query' | 'cookie'; name: string }>(
  options: Options,
): Credential<string, Options> {
  const { name } = options;
  const key = { header: Header(name, TEXT), query: Query(name, TEXT), cookie: Cookie(name, TEXT) }[options.in];
  const scheme = { type: 'apiKey', in: options.in, name };
  return credential(
    { name: `${options.in}-${name}`, scheme, challenge: 'APIKey', inject: { key }, extract: (sent) => sent.key },
    options,
  );
}

/** The UTF-8 name and password of `Authorization: Basic`. */
export function basic<const Options extends CredentialOptions = object>(
  options?: Options,
): Credential<BasicCredentials, Options> {
  const scheme = { type: 'http', scheme: 'basic' };
  const challenge = 'Basic realm="api", charset="UTF-8"';
  return credential({ name: 'basic', scheme, challenge, inject: { authorization }, extract: decodeBasic }, options);
}

function decodeBasic(sent: Sent): BasicCredentials | undefined {
  const bytes = Buffer.from(/^basic +([a-z\d+/]+={0,2})$/i.exec(sent.authorization ?? '')?.[1] ?? '', 'base64');
  const pair = bytes.toString();
  const colon = pair.indexOf(':');
  const isUtf8 = Buffer.from(pair).equals(bytes);
  return colon >= 0 && isUtf8 ? { username: pair.slice(0, colon), password: pair.slice(colon + 1) } : undefined;
}
