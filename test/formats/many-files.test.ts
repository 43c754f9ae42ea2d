import { statSync, truncateSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/files.js";
import { netcdf3 } from "../support/netcdf3.js";
import { projectPath, run } from "../support/processes.js";
import { put, ramp } from "../support/zarr-stores.js";

const scratch = scratchFolder();
const FILES = 1000;
/** Node opens many modules at once, so the import has this many more, which are then taken away. */
const SPARE_FILES = 128;

const COUNT_BYTES = `
import { openSync } from "node:fs";
import { open } from "node:fs/promises";
const handle = await open(process.execPath);
const prototype = Object.getPrototypeOf(handle);
await handle.close();
const { read } = prototype;
let furthest = 0;
prototype.read = function (buffer, offset, length, position) {
  furthest = Math.max(furthest, position + length);
  return read.call(this, buffer, offset, length, position);
};
const { openDataset } = await import(process.argv[1]);
for (let taken = 0; taken < ${SPARE_FILES}; taken++) openSync(process.execPath);
const { shape } = (await openDataset(process.argv[2])).variables.get("t");
console.log(JSON.stringify({ shape, furthest }));
`;

test.skipIf(process.platform === "win32")(
  "1,000 files open from their headers, with 64 files allowed open",
  async () => {
    for (const hour of ramp(FILES)) {
      const variables = { time: [["time"], [hour], { units: "hours since 2000-01-01" }], t: [["time", "x"], []] };
      const path = put(scratch(`${hour}.nc`), netcdf3({ time: 1, x: 2 ** 17 }, variables));
      truncateSync(path, statSync(path).size + 2 ** 20);
    }
    const node = [process.execPath, "--input-type=module", "-e", COUNT_BYTES, projectPath("dist/formats/open.js")];
    const limited = `ulimit -n ${64 + SPARE_FILES} && exec "$@"`;
    const { stdout, stderr } = await run("sh", ["-c", limited, "sh", ...node, scratch("*.nc")]);
    expect(stderr).toBe("");
    const { shape, furthest } = JSON.parse(stdout);
    expect(shape).toEqual([FILES, 2 ** 17]);
    expect(furthest).toBeGreaterThan(0);
    expect(furthest).toBeLessThanOrEqual(64 * 1024);

    const inspect = [process.execPath, projectPath("dist/cli/main.js"), "inspect", scratch("*.nc")];
    const listed = await run("sh", ["-c", 'ulimit -n 64 && exec "$@"', "sh", ...inspect]);
    expect(listed.stdout).toContain(`${FILES} files`);
  },
);
