import { expect, test } from "vitest";
import { prepare } from "../../src/prepare/training/prepare.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { python } from "../support/processes.js";
import { yearFile } from "./support.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();

test("NumPy reads the exported batches, which are the stores' samples in a seeded order", async () => {
  const data = [2000, 2001, 2002].map((year) => yearFile(scratch(`${year}.nc`), year));
  const sources = { era5: { data, variables: ["t2m"], invariants: ["orog"] } };
  const exports = {
    npy: { format: "npy", batchSize: 5, seed: 3 },
    safetensors: { format: "safetensors", batchSize: 5, seed: 3 },
    reseeded: { format: "npy", batchSize: 5, seed: 4 },
    single: { format: "npy" },
  };
  for (const [name, options] of Object.entries(exports)) {
    await prepare({ out: scratch(name), sources, split: { train: "2000-2001", test: 2002 }, export: options }, { gpu });
  }
  const script = `
import glob, json, struct, sys, numpy as np, xarray as xr
root = sys.argv[1]
def safetensors(path):
    raw = open(path, "rb").read()
    start = 8 + struct.unpack("<Q", raw[:8])[0]
    types = {"F32": "<f4", "F64": "<f8", "I64": "<i8"}
    return {name: np.frombuffer(raw[start:][slice(*one["data_offsets"])], types[one["dtype"]]).reshape(one["shape"])
            for name, one in json.loads(raw[8:start]).items()}
npy = lambda folder, name: [np.load(path) for path in sorted(glob.glob(f"{root}/{folder}/export/train/*.{name}.npy"))]

train = xr.open_zarr(f"{root}/npy/train.zarr")
order = np.concatenate(npy("npy", "index"))
np.testing.assert_array_equal(np.concatenate(npy("npy", "t2m")), train.t2m.values[order])
batches = [safetensors(path) for path in sorted(glob.glob(f"{root}/safetensors/export/train/*"))]
np.testing.assert_array_equal(np.concatenate([batch["t2m"] for batch in batches]), train.t2m.values[order])
np.testing.assert_array_equal(np.stack(npy("single", "t2m")), train.t2m.values)
np.testing.assert_array_equal(safetensors(f"{root}/safetensors/export/invariants.safetensors")["orog"], train.orog.values)

source = xr.concat([xr.open_dataset(f"{root}/{year}.nc").t2m for year in (2000, 2001)], "time")
np.testing.assert_array_equal(train.time.values, source.time.values)
np.testing.assert_allclose([train.t2m.scaling_offset, train.t2m.scaling_scale], [source.mean(), source.std()], rtol=1e-6)
np.testing.assert_allclose(train.t2m * train.t2m.scaling_scale + train.t2m.scaling_offset, source, rtol=1e-6)
print(json.dumps([order.tolist(), np.concatenate(npy("reseeded", "index")).tolist(), [len(batch["time"]) for batch in batches]]))
`;
  const [order, reseeded, sizes] = JSON.parse(await python(script, scratch()));
  expect(order.toSorted((a, b) => a - b)).toEqual([...Array(12).keys()]);
  expect(order).not.toEqual(reseeded);
  expect(sizes).toEqual([5, 5, 2]);
});
