import { z } from "zod";
import { BlowUpError, GpuMemoryError, Tensor } from "../../src/index.js";
import { runExperiment } from "../../src/runs/run.js";
import { RUN_OPTIONS } from "../../src/runs/settings.js";
import { range } from "../support/runs.js";

export const HOURS = 4;
/** The exact solution, in the two cells. */
export const countAt = (member, hours) => [member ** 2 + hours, -member * hours];

/** A model that counts, an hour a step. `failsAt` has the hours at which members blow up. */
export function counting({ members = 6, batchSize = 3, fitting = Infinity, failsAt = {}, stepped = [] }) {
  async function batch(gpu, { first, count }, saved) {
    if (count > fitting) throw new GpuMemoryError("The counters do not fit.");
    const numbers = range(first, 1, count);
    const tensorOf = (values) =>
      Tensor.from(gpu, Float32Array.from(values), { dims: ["member", "x"], shape: [count, 2] });
    const rate = tensorOf(numbers.flatMap((member) => [1, -member]));
    let state = tensorOf(
      saved ? new Float32Array(saved.state.buffer) : numbers.flatMap((member) => countAt(member, 0)),
    );
    const findings = () => ({ cyclones: [], heatwaves: [], nests: [], warnings: [] });
    return {
      seconds: saved?.seconds ?? 0,
      async advance() {
        using before = state;
        state = before.add(rate);
        await gpu.finish();
        const hours = (this.seconds += 3600) / 3600;
        stepped.push(`${first}+${count} at ${hours}`);
        const failed = numbers.filter((member) => failsAt[member] === hours);
        const failures = failed.map((member) => ({ member, hours, message: `Member ${member} blew up.` }));
        if (failures.length > 0) throw new BlowUpError(failures, "Count slower.");
      },
      record: (output) => output.add("n", state),
      findings,
      finish: async () => findings(),
      async save() {
        return { seconds: this.seconds, state: new Uint8Array((await state.read()).buffer) };
      },
      [Symbol.dispose]: () => [state, rate].forEach((tensor) => tensor[Symbol.dispose]()),
    };
  }
  const nothingHeld = { [Symbol.dispose]() {} };
  const open = async (gpu) => ({
    ...nothingHeld,
    stepSeconds: 3600,
    details: {},
    fixedValues: async () => ({}),
    batch: (span, saved) => batch(gpu, span, saved),
  });
  return {
    members,
    seed: 0,
    zarrFormat: 2,
    outputSeconds: [0, 7200, 3600 * HOURS],
    coordinates: { x: { values: Float64Array.of(0, 1), attrs: {} } },
    fields: [{ name: "n", dims: ["x"], attrs: { long_name: "count", units: "1" }, stored: "members" }],
    fixedFields: [],
    quantiles: [0.5],
    attrs: { title: "Counting" },
    membersKey: "members",
    pathKeys: [],
    batchSize: () => batchSize,
    openInputs: async () => ({ ...nothingHeld, configuration: { members }, sources: [], open }),
    metricsOf: async () => ({}),
    describe: () => "",
  };
}

export const settingsOf = (options) => z.object(RUN_OPTIONS).parse(options);
export const count = (options) => runExperiment(counting(options), settingsOf(options), options);
