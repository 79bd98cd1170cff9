import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { scratchFolder } from '../support/mortise.js';
import { startProgram } from '../support/program.js';
import { postJson } from '../support/serve.js';
import { useEngines } from './engines.js';

const TOTAL = 10_000;
const PER_REQUEST = 20;
const KILLS = 6;

describe.for(useEngines().durable)('on $name', { timeout: 600_000 }, (engine) => {
  const it = test.skipIf(engine.isMissing);

  it('two workers that are killed again and again lose no acknowledged job', async () => {
    const log = join(scratchFolder(), 'log');
    writeFileSync(log, '');
    const logged = (event: string) =>
      [...readFileSync(log, 'utf8').matchAll(new RegExp(`^${event} (\\d+)$`, 'gm'))].map(([, n]) =>
        Number(n),
      );

    const env = { LOG: log, PLACE: JSON.stringify(await engine.place()) };
    const start = () => startProgram('test/jobs/worker-process.ts', env);
    const workers = await Promise.all([start(), start()]);

    // The workers also take the requests. No number is sent twice, which could hide a loss.
    const acknowledged: number[] = [];
    let next = 0;
    async function send({ url }) {
      const numbers = Array.from({ length: PER_REQUEST }, () => next++);
      const response = await fetch(url, postJson(numbers)).catch(() => undefined);
      if (response?.status === 202) {
        acknowledged.push(...numbers);
      }
      return response?.status;
    }

    for (let round = 1; round <= KILLS; round++) {
      const [victim, survivor] = [workers[round % 2], workers[(round + 1) % 2]];
      const goal = (TOTAL * round) / KILLS;
      const halfway = goal - TOTAL / KILLS / 2;

      let isKilled = false;
      const loadVictim = async () => {
        while (!isKilled) {
          const status = await send(victim);
          expect(status).toBeOneOf(isKilled ? [202, undefined] : [202]);

          if (acknowledged.length > halfway && logged('stall').length === round) {
            isKilled = true;
            victim.child.kill('SIGKILL');
          }
        }
      };
      const loadSurvivor = async () => {
        while (acknowledged.length < goal) {
          expect(await send(survivor)).toBe(202);
        }
      };

      victim.child.kill('SIGUSR2');
      await Promise.all([loadVictim(), loadVictim(), loadSurvivor(), loadSurvivor()]);

      expect(await victim.ended).toMatchObject({ signal: 'SIGKILL' });
      workers[round % 2] = await start();
    }

    const owed = [...acknowledged, ...logged('stall')];
    await vi.waitFor(
      () => {
        const ended = new Set(logged('end'));
        expect(owed.filter((n) => !ended.has(n)).length).toBe(0);
      },
      { timeout: 180_000, interval: 500 },
    );

    expect(acknowledged.length).toBeGreaterThanOrEqual(TOTAL);

    for (const { child, ended } of workers) {
      child.kill('SIGTERM');
      expect(await ended).toMatchObject({ code: 0 });
    }
  });
});
