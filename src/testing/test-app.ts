import type { ProviderObject } from '../container/provider.js';
import type { Class } from '../container/token.js';
import type { App } from '../http/app.js';
import { type AppOptions, bootApp } from '../http/create-app.js';
import type { ConfiguredModule } from '../http/module.js';
import { cookieFetch } from './cookie-fetch.js';

export interface TestAppOptions extends AppOptions {
  /** Each replaces a provider, dependency, family, guard or filter, whose own set-up then never runs. */
  readonly overrides?: readonly ProviderObject[];
}

/** An app that is listening on a free loopback port. */
export interface TestApp extends App {
  readonly url: string;
  /** `fetch`, with paths relative to the app, and a cookie jar. */
  request(input: string | URL | Request, init?: RequestInit): Promise<Response>;
}

/**
 * Boots a module for a test. Close it when the test ends.
 * @example const app = await createTestApp(Shop, { overrides: [{ provide: Mailer, useClass: FakeMailer }] });
 */
export async function createTestApp(root: Class | ConfiguredModule, options: TestAppOptions = {}): Promise<TestApp> {
  const app = await bootApp(root, options, options.overrides ?? []);
  const url = await app.listen();
  return { ...app, url, request: cookieFetch(url) };
}
