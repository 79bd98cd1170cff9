import { once } from 'node:events';
import { connect } from 'node:net';
import { Module } from 'koa-mortise';
import { createTestApp } from 'koa-mortise/testing';
import { expect, test } from 'vitest';

test('close() does not wait for a connection that has sent nothing', async () => {
  @Module()
  class Empty {}
  const app = await createTestApp(Empty, { shutdownMs: Infinity });
  const socket = connect(Number(new URL(app.url).port), '127.0.0.1');
  await once(socket, 'connect');
  await app.request('/');
  await Promise.all([app.close(), once(socket.resume(), 'close')]);
  expect(socket.destroyed).toBe(true);
});
