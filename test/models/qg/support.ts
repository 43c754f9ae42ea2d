import { mergeOptions } from "../../../src/core/options.js";
import { qgSchema, withQgDefaults } from "../../../src/models/qg/options.js";
import { qgModel } from "../../../src/models/qg/qg.js";

const BASE = { type: "qg_two_layer", grid: { nx: 32, ny: 16, Lx: 1e6, Ly: 5e5 }, time: { dt: 600, end_time: 600 } };

export const settingsWith = (changes) => withQgDefaults(qgSchema.parse(mergeOptions(BASE, changes)));

/** Members of the model, with the means to step them and read them. */
export function startQg(gpu, changes, { amplitude = 0, seed = 1, first = 0, count = 1 } = {}) {
  const settings = settingsWith(changes);
  const model = qgModel(settings, amplitude);
  const batch = model.start(gpu, { seed, first, count });
  const read = async (name) => {
    using field = batch.field(name);
    return await field.read();
  };
  const advance = (steps, seconds) => Array.from({ length: steps }, () => batch.step({ seconds }));
  return { settings, model, batch, read, advance, [Symbol.dispose]: () => batch[Symbol.dispose]() };
}

/** The length of the difference, over that of `expected`. */
export function relativeError(found, expected) {
  const length = (value) => Math.sqrt(expected.reduce((sum, _, at) => sum + value(at) ** 2, 0));
  return length((at) => found[at] - expected[at]) / length((at) => expected[at]);
}
