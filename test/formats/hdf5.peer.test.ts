import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { InputError } from "../../src/core/errors.js";
import { openDataset } from "../../src/formats/open.js";
import { serveFolder } from "../support/file-server.js";
import { scratchFolder } from "../support/files.js";
import { mutationsOf } from "../support/mutations.js";
import { python } from "../support/processes.js";
import { openVariable, valuesOf } from "../support/variables.js";
import { put, ramp } from "../support/zarr-stores.js";

const scratch = scratchFolder();

// Under the latest format, each of these shapes leads to another kind of chunk index.
const WRITE = `
import sys, zlib, h5py, numpy as np
folder, libver = sys.argv[1:]
def indexes(file, rows):
    values = np.arange(rows * 50, dtype=">i4").reshape(rows, 50)
    kinds = dict(fixed=None, roomy=(rows + 9, 77), growing=(None, 50), growing_last=(rows, None), growing_both=(None, None))
    for name, maxshape in kinds.items():
        file.create_dataset(name, data=values, chunks=(2, 3), maxshape=maxshape)
        file.create_dataset(name + "_filtered", data=values, chunks=(2, 3), maxshape=maxshape, compression="gzip", shuffle=True, fletcher32=True)
    file.create_dataset("single", data=values, chunks=values.shape)
    file.create_dataset("single_filtered", data=values, chunks=values.shape, compression="gzip")
    plist = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    plist.set_chunk((2, 3)), plist.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    h5py.Dataset(h5py.h5d.create(file.id, b"implicit", h5py.h5t.STD_I32BE, h5py.h5s.create_simple(values.shape), plist))[:] = values
with h5py.File(f"{folder}/indexes-{libver}", "w", libver=libver, userblock_size=1024) as file:
    indexes(file, 401)
with h5py.File(f"{folder}/small-{libver}", "w", libver=libver) as file:
    indexes(file, 2)
    file["fixed"].attrs["names"] = ["one", "two"]
with h5py.File(f"{folder}/odd-{libver}", "w", libver=libver) as file:
    for name, maxshape in dict(sparse_fixed=None, sparse_growing=(None,)).items():
        sparse = file.create_dataset(name, (300000,), "i4", chunks=(1,), maxshape=maxshape, fillvalue=-1)
        for index in (5, 140000, 299999):
            sparse[index] = index
    skipped = file.create_dataset("skipped", (8,), "<i4", chunks=(4,), compression="gzip", shuffle=True)
    skipped.id.write_direct_chunk((0,), zlib.compress(np.arange(4, dtype="<i4").tobytes()), filter_mask=1)
    skipped.id.write_direct_chunk((4,), np.arange(4, 8, dtype="<i4").tobytes(), filter_mask=3)
    file.create_dataset("scaled", data=np.arange(100), chunks=(30,), scaleoffset=0)
    file.create_dataset("lzf", data=np.arange(100), compression="lzf")
    file["type"] = np.dtype("f2")
    file.create_dataset("typed", data=np.arange(3), dtype=file["type"])
    file["loop"] = file["/"]
    for number in range(3000):
        file[f"many/{'long name ' * 20}{number}"] = number
`;

describe.each(["earliest", "latest"])("the %s format", (libver) => {
  beforeAll(() => python(WRITE, scratch(), libver));

  test("every kind of chunk index", async () => {
    const { variables } = await openDataset(scratch(`indexes-${libver}`));
    expect(variables.size).toBe(13);
    for (const [name, variable] of variables)
      expect(String(await valuesOf(variable)) === String(ramp(401 * 50)), name).toBe(true);
  });

  test("sparse and paged indexes, skipped filters, named types, loops and large groups", async () => {
    const { variables } = await openDataset(scratch(`odd-${libver}`));
    for (const name of ["sparse_fixed", "sparse_growing"]) {
      for (const index of [5, 140000, 299999]) {
        const values = await valuesOf(variables.get(name), {
          dim_0: { start: Math.max(0, index - 2500), stop: index + 1 },
        });
        expect(values.filter((value) => value !== -1)).toEqual([index]);
      }
    }
    expect([await valuesOf(variables.get("skipped")), await valuesOf(variables.get("typed"))]).toEqual([
      ramp(8),
      ramp(3),
    ]);
    expect(variables.size).toBe(3006);
    expect(await valuesOf(variables.get(`many/${"long name ".repeat(20)}2999`))).toEqual([2999]);
    expect(variables.get("lzf").unreadable).toContain('"lzf" is not supported');
  });

  test("h5wasm reads the filters that have no codec here, from a file or a server", async () => {
    for (const folder of [scratch(), (await serveFolder(scratch())).url]) {
      expect(await valuesOf(openVariable(`${folder}/odd-${libver}`, "scaled"), { dim_0: { start: 20 } })).toEqual(
        ramp(80, 20),
      );
    }
  });

  test("damage gives no error but ours", async () => {
    let refused = 0;
    for (const bytes of mutationsOf(readFileSync(scratch(`small-${libver}`)), 300)) {
      try {
        for (const variable of (await openDataset(put(scratch("damaged.h5"), bytes))).variables.values()) {
          await valuesOf(variable, { dim_0: 0, dim_1: { stop: 50 } });
        }
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        refused += Number(error.message.includes("damaged.h5"));
      }
    }
    expect(refused).toBeGreaterThan(50);
  });
});
