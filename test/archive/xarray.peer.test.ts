import { beforeAll, expect, test } from "vitest";
import { append } from "../../src/archive/append.js";
import { convert } from "../../src/archive/convert.js";
import { rechunk } from "../../src/archive/rechunk.js";
import { writeReferences } from "../../src/archive/references/refs.js";
import { createTemplate } from "../../src/archive/template.js";
import { writeRegion } from "../../src/archive/write-region.js";
import { scratchFolder } from "../support/files.js";
import { python } from "../support/processes.js";
import { MAKE_FILES } from "./xarray-files.js";

const scratch = scratchFolder();
const [first, second] = [scratch("part0.nc"), scratch("part1.nc")];

beforeAll(() => python(MAKE_FILES, scratch()));

test("xarray reads what every command writes, with the same values, times, masks and attributes", async () => {
  const both = [first, second];
  await convert(both, scratch("joined.zarr"), { chunks: "time=4,lat=3" });
  await convert(both, scratch("joined.nc"), { chunks: "time=4" });
  await convert(scratch("whole.nc"), scratch("zstd.zarr"), { compression: "zstd:3" });
  await convert(scratch("classic.nc"), scratch("classic-out.nc"), { compression: "none" });
  await convert(first, scratch("appended.zarr"), { chunks: "time=4", compression: "gzip:1" });
  await append(second, scratch("appended.zarr"));
  await append(second, scratch("theirs.zarr"));
  await rechunk(scratch("theirs.zarr"), scratch("rechunked.zarr"), { chunks: "time=-1,lon=2" });
  await createTemplate(first, scratch("regions.zarr"), { globalEnd: "2020-01-03T06:00", chunks: "time=3" });
  await Promise.all(both.map((file) => writeRegion(file, scratch("regions.zarr"))));
  await convert(scratch("whole.nc"), scratch("packed.zarr"), { packBits: 16 });

  const compared = await python(
    `
import sys, warnings, numpy as np, xarray as xr
warnings.simplefilter("error", xr.SerializationWarning)
folder, *names = sys.argv[1:]
due = xr.open_dataset(folder + "/whole.nc")
for name in names:
    path = folder + "/" + name
    for consolidated in (True, False):
        got = xr.open_dataset(path) if name.endswith(".nc") else xr.open_zarr(path, consolidated=consolidated)
        xr.testing.assert_identical(got.load(), due)
    assert name == "regions.zarr" or got["count"].dtype == due["count"].dtype, name
    print(name)
packed = xr.open_zarr(folder + "/packed.zarr")
assert packed.t.encoding["dtype"] == "int16" and (packed.t.isnull() == due.t.isnull()).all()
assert abs(packed.t - due.t).max() < packed.t.encoding["scale_factor"]
`,
    scratch(),
    ...["joined.nc", "classic-out.nc"],
    ...["joined", "zstd", "appended", "theirs", "rechunked", "regions"].map((name) => `${name}.zarr`),
  );
  expect(compared.trim().split("\n")).toHaveLength(8);
});

test("xarray reads our references through fsspec", async () => {
  await writeReferences([first, second], { out: scratch("parts.json") });
  await writeReferences(scratch("classic.nc"), { out: scratch("classic.json") });
  await writeReferences(scratch("whole.nc"), { out: scratch("whole.json") });
  const script = `
import json, sys, fsspec, xarray as xr
for path in sys.argv[2:]:
    assert isinstance(json.load(open(path))["refs"]["t/0.0.0"], list)
    mapper = fsspec.filesystem("reference", fo=path, remote_protocol="file").get_mapper("")
    xr.testing.assert_identical(xr.open_zarr(mapper, consolidated=False).load(), xr.open_dataset(sys.argv[1]))
print("same")`;
  const sets = ["parts", "classic", "whole"].map((name) => scratch(`${name}.json`));
  expect(await python(script, scratch("whole.nc"), ...sets)).toBe("same\n");
});
