import { compare, startServer, steadyLoad } from './harness/processes.js';
import {
  describeRounds,
  judged,
  medianRatio,
  printTable,
  saveRates,
  times,
  whole,
} from './harness/report.js';
import { checkAnswers } from './harness/workloads.js';

const CONTENDERS = ['Mortise', 'Fastify', 'NestJS', 'Hono'];
const FLOOR = 0.9;
/** A rate that the slowest contender can keep up on every workload but the list. */
const STEADY_RATE = 1000;
const STEADY_LIST_RATE = 200;
const STEADY_SECONDS = 8;

const describeSteady = ({ p99Ms, cpuMicros }) => `${p99Ms.toFixed(1)} ms; ${whole(cpuMicros)} µs`;

export async function deployed(timing) {
  // It loads the built package, which is only there by now.
  const { deployedWorkloads } = await import('./harness/deployed-workloads.js');
  const tables = { ratios: [], details: [], steady: [] };

  for (const [name, workload] of Object.entries(await deployedWorkloads())) {
    const servers = await Promise.all(
      CONTENDERS.map((one) => startServer(`${one}, deployed`, { stack: workload.stack })),
    );

    for (const server of servers) {
      await checkAnswers(server, workload);
    }

    const samples = await compare(servers, () => workload.request, timing);
    const rate = name === 'list' ? STEADY_LIST_RATE : STEADY_RATE;
    const steady = [];
    for (const server of servers) {
      steady.push(await steadyLoad(server, workload.request, rate, STEADY_SECONDS));
    }

    await Promise.all(servers.map((server) => server.stop()));
    saveRates('deployed', name, CONTENDERS, samples);

    const [fastify, ...others] = samples.slice(1).map((theirs) => medianRatio(samples[0], theirs));
    tables.ratios.push([name, judged(times(fastify), fastify >= FLOOR), ...others.map(times)]);
    tables.details.push([name, ...samples.map(describeRounds)]);
    tables.steady.push([`${name}, ${rate} a second`, ...steady.map(describeSteady)]);
  }

  printTable(['Workload', ...CONTENDERS.slice(1).map((name) => `Against ${name}`)], tables.ratios);
  printTable(['Requests a CPU second; p99; memory', ...CONTENDERS], tables.details);
  printTable(['At a fixed rate: p99; CPU a request', ...CONTENDERS], tables.steady);
}
