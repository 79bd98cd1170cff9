import { AuthModule } from 'koa-mortise/auth';
import { expect, test, vi } from 'vitest';
import { serve } from '../support/serve.js';

const loaded = vi.hoisted(() => []);
vi.mock('jose', (original) => (loaded.push('jose'), original()));

test('jose is loaded only at the boot of an app that has tokens', async () => {
  await serve({ imports: [AuthModule.configure()] });
  expect(loaded).toEqual([]);
  await serve({ imports: [AuthModule.configure({ tokens: { keys: ['k'.repeat(32)] } })] });
  expect(loaded).toEqual(['jose']);
});
