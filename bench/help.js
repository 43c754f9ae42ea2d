// How long `isotach --help` takes, beside a Node that does nothing. The two take turns, so they share any noise.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const RUNS = 21;
const command = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const cases = {
  "bare node": ["--eval", ""],
  "isotach --help": [command, "--help"],
  "isotach forecast --help": [command, "forecast", "--help"],
};

const timesMs = new Map(Object.keys(cases).map((name) => [name, []]));
for (let run = 0; run < RUNS; run++) {
  for (const [name, args] of Object.entries(cases)) {
    const startedMs = performance.now();
    execFileSync(process.execPath, args);
    timesMs.get(name).push(performance.now() - startedMs);
  }
}

const medianMs = (name) => timesMs.get(name).sort((a, b) => a - b)[(RUNS - 1) / 2];
console.log(`The median of ${RUNS} runs, with Node ${process.versions.node}`);
for (const name of timesMs.keys()) {
  const ratio = medianMs(name) / medianMs("bare node");
  console.log(`${name.padEnd(24)} ${medianMs(name).toFixed(0).padStart(4)} ms  ${ratio.toFixed(1)} x bare node`);
}
