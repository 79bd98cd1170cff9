import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { scratchFile } from './scratch-file.js';

const SERVER_CORE = '0';
const LOAD_CORE = '1';
/** The compiler shares the server's one core, and takes about this long over a full stack. */
const WARM_UP_SECONDS = 8;
const CONNECTIONS = 64;
const here = (name) => fileURLToPath(new URL(name, import.meta.url));

export async function ask(child, question) {
  child.send(question);
  const [answer] = await once(child, 'message');
  return answer;
}

export async function startContender(name, sizes = {}) {
  const all = JSON.stringify({ providers: 0, routes: 0, models: 0, ...sizes });
  const child = spawn(
    'taskset',
    ['-c', SERVER_CORE, 'node', '--expose-gc', here('contender.js'), name, all],
    {
      // Access logs are really written, to /dev/null.
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    },
  );

  // A contender that crashes would otherwise leave the benchmark waiting for its answer.
  child.on('exit', (code) => {
    if (code) {
      throw new Error(`${name} exited with code ${code}.`);
    }
  });

  await once(child, 'message');
  return {
    name,
    ask: (question) => ask(child, question),
    async stop() {
      child.kill();
      await once(child, 'exit');
    },
  };
}

export async function startServer(name, sizes) {
  const contender = await startContender(name, sizes);
  return { ...contender, url: (await contender.ask('listen')).result };
}

/** Runs wrk against a server, and counts requests for each second of the server's own CPU time. */
export async function load(server, request, seconds, connections = CONNECTIONS) {
  const { path, method = 'GET', headers = {}, body, tokenFile = '', isRefused } = request;
  const settings = ['-t1', '-c', `${connections}`, '-d', `${seconds}s`, '--timeout', '10s'];
  const flags = Object.entries(headers).flatMap(([name, value]) => ['-H', `${name}: ${value}`]);
  const target = [
    '-s',
    here('wrk.lua'),
    server.url + path,
    '--',
    method,
    body ? scratchFile('body', body) : '',
    tokenFile,
  ];
  const wrk = ['wrk', ...settings, ...flags, ...target];

  const before = await server.ask('usage');
  const { stdout } = await promisify(execFile)('taskset', ['-c', LOAD_CORE, ...wrk]);
  const { cpuMs, rss } = await server.ask('usage');

  const { requests, failures, refusals, p99 } = JSON.parse(stdout.trim().split('\n').at(-1));
  if (failures > 0 || refusals !== (isRefused ? requests : 0)) {
    throw new Error(
      `Of ${requests} requests to ${server.name}, ${failures} failed and ${refusals} were refused.`,
    );
  }

  return { requests, rate: (requests * 1000) / (cpuMs - before.cpuMs), p99Ms: p99 / 1000, rss };
}

/**
 * Warms each server up, and then takes turns, so that a slow minute of the machine hits them all.
 */
export async function compare(servers, requestOf, { rounds, seconds }) {
  for (const server of servers) {
    await load(server, requestOf(server), WARM_UP_SECONDS);
  }

  const samples = servers.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < servers.length; turn++) {
      const at = (round + turn) % servers.length;
      samples[at].push(await load(servers[at], requestOf(servers[at]), seconds));
    }
  }

  return samples;
}

/** Sends at a fixed rate, whatever the server does. Gives the p99, and a request's CPU time. */
export async function steadyLoad(server, request, rate, seconds) {
  const client = [
    'node',
    here('steady-client.js'),
    server.url,
    JSON.stringify(request),
    rate,
    seconds,
  ];

  const before = await server.ask('usage');
  const { stdout } = await promisify(execFile)('taskset', ['-c', LOAD_CORE, ...client.map(String)]);
  const { cpuMs } = await server.ask('usage');

  const { requests, p99Ms } = JSON.parse(stdout);
  return { p99Ms, cpuMicros: ((cpuMs - before.cpuMs) * 1000) / requests };
}
