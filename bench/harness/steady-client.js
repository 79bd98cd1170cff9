// node steady-client.js URL REQUEST RATE SECONDS. Sends at a fixed rate, and prints JSON.
import { readFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { setImmediate as turn } from 'node:timers/promises';

const [url, requestJson, rate, seconds] = process.argv.slice(2);
const { path, method, headers, body, tokenFile, isRefused = false } = JSON.parse(requestJson);
const tokens = tokenFile && readFileSync(tokenFile, 'utf8').split('\n');
const agent = new Agent({ keepAlive: true, maxSockets: 64 });

function headersOf(index) {
  return tokens
    ? { ...headers, authorization: `Bearer ${tokens[index % tokens.length]}` }
    : headers;
}

/**
 * Counted from when it was due, so that a server which stalls cannot hide the waiting it caused.
 */
function latencyOf(index, due) {
  return new Promise((resolve, reject) => {
    const sent = request(url + path, { method, headers: headersOf(index), agent }, (response) => {
      const wasRefused = response.statusCode >= 400;
      if (wasRefused !== isRefused) {
        reject(new Error(`${path} was answered ${response.statusCode}.`));
      }

      response.resume().on('end', () => resolve(performance.now() - due));
    });

    sent.on('error', reject).end(body);
  });
}

// The first second warms this client up, and is not counted.
const count = rate * (Number(seconds) + 1);
const start = performance.now();
const pending = [];
while (pending.length < count) {
  const due = start + (pending.length * 1000) / rate;
  if (performance.now() >= due) {
    pending.push(latencyOf(pending.length, due));
  } else {
    await turn();
  }
}

const latencies = (await Promise.all(pending)).slice(Number(rate)).sort((a, b) => a - b);
const p99Ms = latencies[Math.floor(latencies.length * 0.99)];
console.log(JSON.stringify({ requests: count, p99Ms }));
agent.destroy();
