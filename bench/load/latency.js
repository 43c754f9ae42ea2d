import { fork } from "node:child_process";
import { once } from "node:events";
import { dirname } from "node:path";
import { formatTable } from "../../dist/cli/print.js";
import { withSample } from "../../dist/loader/bench/sample.node.js";
import { stream } from "./stream.js";

const STEPS = 384;
const DELAYS_MS = [0, 50];
const PASSES = 2;

async function ratesOverHttp(gpu, path) {
  const server = fork(new URL("server.js", import.meta.url), [dirname(path)]);
  try {
    const [port] = await once(server, "message");
    const rates = DELAYS_MS.map(() => 0);
    for (let pass = 0; pass < PASSES; pass++) {
      for (const [index, delayMs] of DELAYS_MS.entries()) {
        const { mbPerSecond } = await stream(gpu, `http://127.0.0.1:${port}/${delayMs}/t2m`);
        rates[index] = Math.max(rates[index], mbPerSecond);
      }
    }
    return rates;
  } finally {
    server.kill();
  }
}

export async function latencyTable(gpu) {
  const rows = [["", ...DELAYS_MS.map((ms) => `${ms} ms`), "ratio"]];
  for (const codec of ["blosc-lz4", "zstd"]) {
    const rates = await withSample({ codec, steps: STEPS }, (path) => ratesOverHttp(gpu, path));
    rows.push([codec, ...rates.map((rate) => rate.toFixed(0)), (rates[1] / rates[0]).toFixed(2)]);
  }
  return `Decoded MB/s over HTTP on loopback, ${STEPS} chunks, by the delay of each request\n${formatTable(rows)}`;
}
