import type { WebSocketServer } from 'ws';

let library: typeof import('ws') | undefined;

export async function loadWebSockets(): Promise<typeof import('ws')> {
  return (library ??= await import('ws').catch((cause: unknown) => {
    throw new Error('WebSocket routes need the package ws. Run: npm install ws', { cause });
  }));
}

/** Boot has loaded the library if the app has such a route. */
export function handshaker(options: WebSocketServer['options']): WebSocketServer {
  return new library!.WebSocketServer({ ...options, noServer: true, clientTracking: false });
}
