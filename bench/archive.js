// convert and rechunk beside xarray with dask, on the same cores and with the same codec. Each is a process of its own,
// timed from after its imports. With --memory: the peak memory and the time of rechunking 1, 2 and 4 GB in 256 MB.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { formatTable } from "../dist/cli/print.js";

const PYTHON = "/usr/bin/python3";
const STEP_BYTES = 720 * 1440 * 4;
const COMPRESSION = "blosc:zstd:3";
const [LIMIT_MB, ALLOWANCE_MB] = [256, 250];
const STEPS_IN_4_GB = 1000;

const { values: flags } = parseArgs({
  options: {
    memory: { type: "boolean", default: false },
    steps: { type: "string", default: "120" },
    rounds: { type: "string", default: "3" },
  },
});
const folder = mkdtempSync(join(tmpdir(), "isotach-bench-"));
const at = (name) => join(folder, name);
const outputOf = (file, args) => JSON.parse(execFileSync(file, args, { stdio: ["ignore", "pipe", "inherit"] }));
const python = (...args) => outputOf(PYTHON, [fileURLToPath(new URL("archive_xarray.py", import.meta.url)), ...args]);

function isotach(job, ...args) {
  const script = `
    const { ${job} } = await import(${JSON.stringify(new URL("../dist/index.js", import.meta.url))});
    const [startedMs, before] = [performance.now(), process.cpuUsage()];
    const { arrays } = await ${job}(...${JSON.stringify(args)});
    const { user, system } = process.cpuUsage(before);
    console.log(JSON.stringify({
      seconds: (performance.now() - startedMs) / 1000,
      cpuSeconds: (user + system) / 1e6,
      peakMb: process.resourceUsage().maxRSS * 1024 / 1e6,
      stages: Math.max(...arrays.map(({ stages }) => stages.length)),
    }));`;
  return outputOf(process.execPath, ["--input-type=module", "-e", script]);
}

const storedMb = (store) =>
  readdirSync(store, { recursive: true }).reduce((sum, name) => sum + statSync(join(store, name)).size, 0) / 1e6;

function compare(job, source, chunks) {
  const [ours, theirs] = [[], []];
  for (let round = 0; round < Number(flags.rounds); round++) {
    for (const name of ["ours.zarr", "theirs.zarr"]) rmSync(at(name), { recursive: true, force: true });
    ours.push(isotach(job, source, at("ours.zarr"), { chunks, compression: COMPRESSION }));
    theirs.push(python(job, source, at("theirs.zarr"), JSON.stringify(chunks)));
  }
  python("same", at("ours.zarr"), at("theirs.zarr"));
  const rate = (runs) => (Number(flags.steps) * STEP_BYTES) / 1e6 / Math.min(...runs.map(({ seconds }) => seconds));
  const figures = [rate(ours), rate(theirs), storedMb(at("ours.zarr")), storedMb(at("theirs.zarr"))];
  const cpu = (runs) => Math.min(...runs.map(({ cpuSeconds }) => cpuSeconds));
  const ratios = [rate(ours) / rate(theirs), cpu(theirs) / cpu(ours)];
  return [job, ...figures.map((figure) => figure.toFixed(0)), ...ratios.map((ratio) => ratio.toFixed(2))];
}

function speed() {
  for (const name of ["source.nc", "source.zarr"]) python("make", at(name), flags.steps);
  const results = [
    compare("convert", at("source.nc"), { time: 10, lat: 240, lon: 480 }),
    compare("rechunk", at("source.zarr"), { time: -1, lat: 90, lon: 90 }),
  ];
  console.log(`${flags.steps} x 720 x 1440 float32, ${COMPRESSION}, ${availableParallelism()} cores`);
  const heading = [
    "job",
    "Isotach MB/s",
    "xarray MB/s",
    "Isotach stored MB",
    "xarray stored MB",
    "speed ratio",
    "CPU time ratio",
  ];
  console.log(formatTable([heading, ...results]));
  console.log("The best of each. Both wrote the same values; Isotach's rechunk includes reading them back.");
}

function memory() {
  python("make", at("source.zarr"), String(STEPS_IN_4_GB));
  const rows = [0.25, 0.5, 1].map((share) => {
    const steps = share * STEPS_IN_4_GB;
    const options = { select: { time: [0, steps] }, chunks: { time: -1, lat: 30, lon: 32 }, maxMem: `${LIMIT_MB}MB` };
    const { seconds, cpuSeconds, peakMb, stages } = isotach("rechunk", at("source.zarr"), at("ours.zarr"), options);
    rmSync(at("ours.zarr"), { recursive: true });
    const gb = (steps * STEP_BYTES) / 1e9;
    return [
      gb.toFixed(2),
      String(stages),
      peakMb.toFixed(0),
      ...[seconds, seconds / gb, cpuSeconds / gb].map((figure) => figure.toFixed(1)),
    ];
  });
  console.log(
    `From one time a chunk to all times in a chunk, in ${LIMIT_MB} MB. The bound is ${LIMIT_MB + ALLOWANCE_MB} MB.`,
  );
  console.log(formatTable([["GB", "stages", "peak resident MB", "seconds", "s/GB", "CPU s/GB"], ...rows]));
}

try {
  (flags.memory ? memory : speed)();
} finally {
  rmSync(folder, { recursive: true, force: true });
}
