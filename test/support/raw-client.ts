import { once } from 'node:events';
import { type IncomingMessage, get } from 'node:http';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';

/** A GET on a connection of its own, which a test can leave at any point. */
export function openRequest(url: string, headers = {}) {
  const request = get(url, { agent: false, headers }).on('error', () => {});
  onTestFinished(() => void request.destroy());
  const response = new Promise<IncomingMessage>((resolve) =>
    request.on('response', (one) => resolve(one.on('error', () => {}))),
  );
  return { response, leave: () => void request.destroy() };
}

export async function openSocket(url: string) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return socket;
}
