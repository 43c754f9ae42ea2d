// isotach regrid beside CDO, from 0.25 to 1 degree over 100 fields. Each is a whole process, timed from its start to its
// end, that reads the same NetCDF-4 file and writes an uncompressed one. Neither has weights to start from, and CDO has
// all the cores. Then the peak memory of joining many files, regridding and writing one chunk in time.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { formatTable } from "../dist/cli/print.js";
import { openDataset, readValues } from "../dist/index.js";

const COMMAND = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const OPERATORS = { conservative: "remapcon", bilinear: "remapbil", nearest: "remapnn" };
const [FIELDS, FIELD_MB, FIELDS_IN_A_FILE] = [100, (721 * 1440 * 4) / 1e6, 10];
const [LIMITS_MB, ALLOWANCE_MB] = [[40, 160], 250];

const { values: flags } = parseArgs({
  options: { rounds: { type: "string", default: "3" }, only: { type: "string" } },
});
const folder = mkdtempSync(join(tmpdir(), "isotach-bench-"));
const at = (name) => join(folder, name);

/** Waves and a little noise, which compress about as weather does. */
function make(stem, fields, fieldsInFile, deflateLevel) {
  const script = `
import sys, netCDF4, numpy as np
stem, (fields, each, level) = sys.argv[1], map(int, sys.argv[2:])
lat, lon, random = np.linspace(90, -90, 721), np.arange(1440) / 4, np.random.default_rng(0)
for first in range(0, fields, each):
    with netCDF4.Dataset(f"{stem}-{first:04}.nc", "w") as file:
        hours = np.arange(first, first + each)
        for name, values, units in [("time", hours, "hours since 2020-01-01"), ("lat", lat, "degrees_north"), ("lon", lon, "degrees_east")]:
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,)).units = units
            file[name][:] = values
        t = file.createVariable("t", "f4", ("time", "lat", "lon"), zlib=level > 0, complevel=level, chunksizes=(1, 721, 1440))
        for step, hour in enumerate(hours):
            wave = np.cos(np.radians(lat))[:, None] * (40 + 5 * np.sin(np.radians(5 * lon + hour)))
            t[step] = np.round((250 + wave + 0.3 * random.random(wave.shape)) * 512) / 512
`;
  execFileSync("/usr/bin/python3", ["-c", script, at(stem), ...[fields, fieldsInFile, deflateLevel].map(String)]);
}

function timed(file, args) {
  const startedMs = performance.now();
  const { status, stdout, stderr, error } = spawnSync(file, args, { encoding: "utf8" });
  if (status !== 0) throw new Error(`${file} failed: ${error?.message ?? stderr}`);
  return { seconds: (performance.now() - startedMs) / 1000, stdout, stderr };
}

function isotach(args, nodeFlags = []) {
  rmSync(at("cache"), { recursive: true, force: true });
  return timed(process.execPath, [
    ...nodeFlags,
    COMMAND,
    "regrid",
    ...args,
    "--resolution",
    "1",
    "--cache",
    at("cache"),
    "--overwrite",
    "--json",
  ]);
}

async function difference() {
  const read = async (name) => (await readValues((await openDataset(at(name))).variables.get("t"))).data;
  const [ours, theirs] = [await read("ours.nc"), await read("theirs.nc")];
  const range = theirs.reduce((a, b) => Math.max(a, b)) - theirs.reduce((a, b) => Math.min(a, b));
  return ours.reduce((most, value, cell) => Math.max(most, Math.abs(value - theirs[cell])), 0) / range;
}

async function speed() {
  const rows = [];
  let adapter;
  for (const [input, deflateLevel] of [
    ["deflated", 1],
    ["uncompressed", 0],
  ]) {
    make(input, FIELDS, FIELDS, deflateLevel);
    const source = at(`${input}-0000.nc`);
    for (const [method, operator] of Object.entries(OPERATORS)) {
      const [ours, theirs] = [[], []];
      for (let round = 0; round < Number(flags.rounds); round++) {
        ours.push(isotach([source, at("ours.nc"), "--method", method]));
        theirs.push(
          timed("cdo", ["-s", "-P", String(availableParallelism()), `${operator},r360x180`, source, at("theirs.nc")]),
        );
      }
      ({ adapter } = JSON.parse(ours[0].stdout));
      const [mine, cdo] = [ours, theirs].map((runs) => Math.min(...runs.map(({ seconds }) => seconds)));
      rows.push([
        input,
        method,
        ...[mine, cdo, cdo / mine].map((figure) => figure.toFixed(2)),
        (await difference()).toExponential(1),
      ]);
    }
    rmSync(source);
  }
  console.log(
    `${FIELDS} x 721 x 1440 float32 to 180 x 360, ${adapter}, ${availableParallelism()} cores, the best of each`,
  );
  console.log(formatTable([["input", "method", "Isotach s", "CDO s", "speed ratio", "difference / range"], ...rows]));
}

function memory() {
  const report = `data:text/javascript,process.on("exit", () => console.error("peak", process.resourceUsage().maxRSS))`;
  const rows = LIMITS_MB.map((limitMb) => {
    const files = Math.ceil((10 * limitMb) / FIELD_MB / FIELDS_IN_A_FILE);
    make(`part${limitMb}`, files * FIELDS_IN_A_FILE, FIELDS_IN_A_FILE, 0);
    const options = ["--method", "conservative", "--chunks", "time=-1", "--max-mem", `${limitMb}MB`];
    const { stderr, seconds } = isotach(
      [at(`part${limitMb}-*.nc`), at("series.zarr"), ...options],
      ["--import", report],
    );
    const peakMb = (Number([...stderr.matchAll(/peak (\d+)/g)].at(-1)[1]) * 1024) / 1e6;
    return [files, files * FIELDS_IN_A_FILE * FIELD_MB, limitMb, limitMb + ALLOWANCE_MB, peakMb, seconds].map(
      (figure) => figure.toFixed(0),
    );
  });
  console.log("Joining files, regridding conservatively, and writing one chunk in time");
  console.log(formatTable([["files", "data MB", "--max-mem MB", "bound MB", "peak resident MB", "seconds"], ...rows]));
}

try {
  if (flags.only !== "memory") await speed();
  if (flags.only !== "speed") memory();
} finally {
  rmSync(folder, { recursive: true, force: true });
}
