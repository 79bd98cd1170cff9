import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

/** Starts a server program from its TypeScript source, which must print its URL first. It needs explicit tokens. */
export async function startProgram(path: string, env = {}) {
  const child = spawn('node', ['--import', 'tsx', path], {
    env: { ...process.env, TSX_TSCONFIG_PATH: 'test/support/tsconfig.json', ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let output = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, output }));
  await Promise.race([once(child.stdout, 'data'), ended]);
  return { child, url: output.split('\n')[0], ended };
}
