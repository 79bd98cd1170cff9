import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';

export const ROOT = resolve(import.meta.dirname, '../..');

export function run(
  cwd: string,
  command: string,
  ...args: string[]
): Promise<{ code: number; out: string; err: string }> {
  return new Promise((done) =>
    execFile(command, args, { cwd, env: { ...process.env, NO_COLOR: '1' } }, (error, out, err) =>
      done({ code: error?.code ?? 0, out: out.trimEnd(), err }),
    ),
  );
}

export const mortiseIn = (cwd: string, ...args: string[]) =>
  run(cwd, 'node', join(ROOT, 'dist/src/cli/main.js'), ...args);

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'scratch-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
