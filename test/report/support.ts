import { readFileSync } from "node:fs";
import { join } from "node:path";
import { TINY } from "../support/runs.js";

export const WAVE = { ...TINY, case: "baroclinic-wave", members: 2, outputEvery: 6 };

/** The data and the layers in a run's page. */
export const readReport = (run) =>
  JSON.parse(/id="report">(.*?)<\/script>/.exec(readFileSync(join(run, "report.html"), "utf8"))[1]);

/** After `holdOnce`, whatever reads from the device waits for `release`. Each reason holds only the first time. */
export function holdable(gpu) {
  const gate = {
    reasons: new Set(),
    holdOnce(reason) {
      if (!gate.reasons.has(reason)) gate.open = new Promise((resolve) => (gate.release = resolve));
      gate.reasons.add(reason);
    },
  };
  const read = gpu.read.bind(gpu);
  gpu.read = async (...args) => (await gate.open, read(...args));
  return gate;
}
