// From ERA5's files to shuffled batches on the GPU, where it fits the simplest of models: the fine cells as one straight
// line in the coarse mean. The files hold hourly or daily 2 m temperature of some years in each split of config.yaml.
//
//   node examples/downscaling/main.js "era5/*.nc" runs/downscaling
import { readFileSync } from "node:fs";
import { loadBatches, openDataset, openGpu, prepare } from "isotach";
import { parse } from "yaml";

const [data, out] = process.argv.slice(2);
if (!out) {
  console.error("Usage: node examples/downscaling/main.js DATA FOLDER");
  process.exit(2);
}

const config = parse(readFileSync(new URL("config.yaml", import.meta.url), "utf8"), { merge: true });
for (const source of Object.values(config.sources)) source.data = data;

const gpu = await openGpu();
const { splits, arrays } = await prepare(config, { out, gpu });

/** Runs `step` on each batch of a split. It may hand `keep` the tensors that it makes, to be freed afterwards. */
async function eachBatch(name, step) {
  const dataset = await openDataset(splits.find((split) => split.name === name).store);
  const options = { variables: ["low_t2m", "high_t2m"], size: 512, shuffle: true, seed: 1 };
  for await (const batch of loadBatches(gpu, dataset, options)) {
    const made = [batch];
    const keep = (tensor) => (made.push(tensor), tensor);
    await step(keep(batch.low_t2m.mean(["lat_low", "lon_low"])), batch.high_t2m, keep);
    for (const done of made) done[Symbol.dispose]();
  }
}

// Both are standardised, so the least-squares slope needs only two sums.
let [xy, xx] = [0, 0];
await eachBatch("train", async (x, y, keep) => {
  xy += (await keep(keep(y.mul(x)).mean()).read())[0] * x.length;
  xx += (await keep(keep(x.mul(x)).sum()).read())[0];
});

let [squares, samples] = [0, 0];
await eachBatch("test", async (x, y, keep) => {
  const error = keep(y.sub(keep(x.mul(xy / xx))));
  squares += (await keep(keep(error.mul(error)).mean()).read())[0] * x.length;
  samples += x.length;
});

const { scale } = arrays.find(({ name }) => name === "high_t2m").statistics;
console.log(
  `Slope ${(xy / xx).toFixed(3)}; RMSE ${(scale * Math.sqrt(squares / samples)).toFixed(3)} K in ${samples} test samples`,
);
gpu[Symbol.dispose]();
