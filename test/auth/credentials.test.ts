import { Controller, Depends, Get, Module } from 'koa-mortise';
import { apiKey, basic, bearer, oauth2, openIdConnect } from 'koa-mortise/auth';
import { createTestApp } from 'koa-mortise/testing';
import { expect, onTestFinished, test } from 'vitest';

const withCookie = oauth2({ flows: {}, cookie: 'token' });

test.for([
  [bearer(), { authorization: 'bearer t' }, 't'],
  [bearer(), { authorization: 'Token t' }, '401 Bearer'],
  [bearer({ optional: true }), {}, 'nobody'],
  [withCookie, { cookie: 'token=c' }, 'c'],
  [withCookie, { cookie: 'token=c', authorization: 'Bearer t' }, 't'],
  [withCookie, { cookie: 'token=' }, '401 Bearer'],
  [openIdConnect({ url: '/discovery' }), { authorization: 'Bearer t' }, 't'],
  [apiKey({ in: 'header', name: 'X-Key' }), { 'x-key': 'k' }, 'k'],
  [apiKey({ in: 'query', name: 'key' }), { key: 'k' }, '401 APIKey'],
  [basic(), { authorization: `Basic ${btoa('a:b:c')}` }, { username: 'a', password: 'b:c' }],
  [basic(), { authorization: `Basic ${btoa('a:\xff')}` }, '401 Basic'],
])('credential %# is extracted or challenged', async ([credential, headers, expected]) => {
  @Controller()
  class Who {
    @Get()
    read(@Depends(credential) found: unknown) {
      return found ?? 'nobody';
    }
  }
  @Module({ controllers: [Who] })
  class Root {}
  const app = await createTestApp(Root);
  onTestFinished(() => app.close());
  const response = await app.request('/', { headers });
  const challenge = response.headers.get('www-authenticate')?.split(' ')[0];
  expect(response.ok ? await response.json() : `${response.status} ${challenge}`).toEqual(expected);
});
