// Scores the forecast "nothing changes" over a dataset. The values go from the store to the GPU and stay there:
// only one number a batch comes back.
//
//   node examples/load-batches.js DATA VARIABLE [DIMENSION]
import { loadBatches, openDataset, openGpu } from "isotach";

const [data, name, along = "time"] = process.argv.slice(2);
if (!name) {
  console.error("Usage: node examples/load-batches.js DATA VARIABLE [DIMENSION]");
  process.exit(2);
}

const gpu = await openGpu();
const dataset = await openDataset(data);
const batches = loadBatches(gpu, dataset, {
  variables: [name],
  along,
  size: 4,
  window: { input: 1, target: 1 },
  shuffle: true,
});

let [sumOfMeanSquares, samples] = [0, 0];
for await (const batch of batches) {
  const error = batch.targets[name].sub(batch[name]);
  const square = error.mul(error);
  const meanSquare = square.mean(undefined, { skipNaN: true });
  sumOfMeanSquares += (await meanSquare.read())[0] * batch.indices.length;
  samples += batch.indices.length;
  // From Node 24, or in TypeScript, declare these with `using` instead.
  for (const done of [batch, error, square, meanSquare]) done[Symbol.dispose]();
}

const rmse = Math.sqrt(sumOfMeanSquares / samples);
console.log(`Persistence over one step of ${along}: RMSE ${rmse.toPrecision(4)} in ${samples} samples`);
console.log(`Read ${batches.counts.chunks} chunks, and waited ${batches.counts.waitSeconds.toFixed(2)} s for them`);
gpu[Symbol.dispose]();
