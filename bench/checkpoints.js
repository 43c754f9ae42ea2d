// What checkpoints cost at the default interval, and the bytes a cell that docs/sizing.md starts from.
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { formatTable } from "../dist/cli/print.js";
import { forecast } from "../dist/index.js";

const STOP_SECONDS = 130;
const RUN = { case: "baroclinic-wave", physics: "moist", region: "atlantic", resolution: 1, members: 2 };

const out = mkdtempSync(join(tmpdir(), "isotach-bench-"));
const filesIn = (pattern) => readdirSync(out, { recursive: true }).filter((name) => pattern.test(name));
const bytesIn = (pattern) => filesIn(pattern).reduce((sum, name) => sum + statSync(join(out, name)).size, 0);

try {
  // The run is stopped after two checkpoints, which writes a third.
  const [stop, startedMs] = [new AbortController(), performance.now()];
  const onProgress = () => performance.now() - startedMs > 1000 * STOP_SECONDS && stop.abort("enough");
  await forecast({ ...RUN, hours: 24 * 365, outputEvery: 6, out, signal: stop.signal, onProgress }).catch((error) => {
    if (error !== "enough") throw error;
  });
  const summary = JSON.parse(readFileSync(join(out, "summary.json"), "utf8"));
  const { adapter, grid, timings, peakGpuBytes, metrics } = summary;
  const latest = filesIn(/checkpoint-\d+$/)
    .sort()
    .at(-1);
  const cells = RUN.members * grid.columns * grid.rows * grid.levels;
  const values = metrics.length * RUN.members * grid.columns * grid.rows * (5 * 7 + 6);
  console.log(`${RUN.members} members of ${grid.columns} x ${grid.rows} x ${grid.levels}, on ${adapter.name}`);
  console.log(
    formatTable([
      ["Seconds", timings.totalSeconds.toFixed(1)],
      ["Checkpoints", String(Number(/\d+$/.exec(latest)[0]))],
      ["Their share of the time", `${((100 * timings.checkpointSeconds) / timings.totalSeconds).toFixed(2)}%`],
      ["Device bytes a cell, at the peak", (peakGpuBytes / cells).toFixed(1)],
      ["Checkpoint bytes a cell", (bytesIn(new RegExp(`${latest.slice(-17)}.part`)) / cells).toFixed(1)],
      [
        "Stored bytes a value of a member",
        (bytesIn(/^forecast.zarr.[a-z\d]+.\d+\.\d+\.0\.0(\.0)?$/) / values).toFixed(2),
      ],
    ]),
  );
} finally {
  rmSync(out, { recursive: true });
}
