// The peak memory of a process that reads one time step of a 5 GB NetCDF file. The other steps are holes in the file.
import { execFileSync } from "node:child_process";
import { closeSync, ftruncateSync, mkdtempSync, openSync, rmSync, statSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const SIZES = { time: 93, level: 13, lat: 721, lon: 1440 };
const STEP = 90;
const STEP_VALUES = SIZES.level * SIZES.lat * SIZES.lon;
const valueAt = (index) => index % 1000;
const megabytes = (bytes) => `${Math.round(bytes / 1e6)} MB`;

/** The 64-bit offset format, with one record variable of float32. */
function writeFile(path) {
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer).swap32();
  const name = (text) => [words(text.length), Buffer.from(text), Buffer.alloc(-text.length & 3)];
  const dimensions = Object.entries(SIZES).flatMap(([dim, size]) => [...name(dim), words(dim === "time" ? 0 : size)]);
  const variable = [...name("t"), words(4, 0, 1, 2, 3, 0, 0, 5, 4 * STEP_VALUES)];
  const header = Buffer.concat([
    Buffer.from("CDF\x02"),
    words(SIZES.time, 10, 4),
    ...dimensions,
    words(0, 0, 11, 1),
    ...variable,
  ]);
  const begin = header.length + 8;
  const step = Buffer.from(new Float32Array(STEP_VALUES).map((_, index) => valueAt(index)).buffer).swap32();
  const file = openSync(path, "w");
  writeSync(file, Buffer.concat([header, words(0, begin)]));
  writeSync(file, step, 0, step.length, begin + STEP * step.length);
  ftruncateSync(file, begin + SIZES.time * step.length);
  closeSync(file);
}

async function readStep(path) {
  const { openDataset, readValues } = await import("../dist/index.js");
  const { data } = await readValues((await openDataset(path)).variables.get("t"), { time: STEP });
  if (data.length !== STEP_VALUES || !data.every((value, index) => value === valueAt(index))) {
    throw new Error("The values that were read are not those that were written.");
  }
  console.log(
    `One step (${megabytes(data.byteLength)}) of a file of ${megabytes(statSync(path).size)}: ` +
      `peak resident memory ${megabytes(1024 * process.resourceUsage().maxRSS)}`,
  );
}

const [mode, path] = process.argv.slice(2);
if (mode === "write") writeFile(path);
else if (mode === "read") await readStep(path);
else {
  const folder = mkdtempSync(join(tmpdir(), "isotach-bench-"));
  try {
    for (const step of ["write", "read"]) {
      execFileSync(process.execPath, [fileURLToPath(import.meta.url), step, join(folder, "large.nc")], {
        stdio: "inherit",
      });
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
