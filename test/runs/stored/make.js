// Writes the fixtures of a new format version: `node test/runs/stored/make.js VERSION`. Those that exist never change.
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { zipSync } from "fflate";
import { forecast } from "../../../dist/index.js";

const RUN = {
  case: "hurricane",
  region: "9,-64,29,-44",
  resolution: 1,
  levels: 8,
  hours: 2,
  outputEvery: 1,
  stepSeconds: 600,
  members: 2,
  maxGpuMem: "3.5MB",
  detection: { cyclones: { hurricaneWind: "15m/s", hurricanePressure: "1000hPa" }, everySteps: 3 },
  output: { variables: ["msl"], levelsHpa: [500] },
};
/** Half-way through the second batch, with its nest open. */
const STOP_MEMBER_HOURS = 3;

const target = new URL(`version-${Number(process.argv[2])}.zip`, import.meta.url);
const folder = mkdtempSync(join(tmpdir(), "isotach-stored-"));
process.chdir(folder);
await forecast({ ...RUN, out: "complete" });
const stop = new AbortController();
const onProgress = ({ stage, completed }) =>
  stage === "stepping" && completed >= STOP_MEMBER_HOURS && stop.abort("Stopped.");
await forecast({ ...RUN, out: "stopped", signal: stop.signal, onProgress }).catch((error) => {
  if (error !== stop.signal.reason) throw error;
});
const names = readdirSync(".", { recursive: true }).filter(
  (name) => statSync(name).isFile() && !name.endsWith("report.html"),
);
writeFileSync(target, zipSync(Object.fromEntries(names.map((name) => [name, readFileSync(name)])), { level: 9 }), {
  flag: "wx",
});
rmSync(folder, { recursive: true });
