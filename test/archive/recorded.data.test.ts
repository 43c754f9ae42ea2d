import { cpSync, readdirSync, readFileSync, truncateSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { convert } from "../../src/archive/convert.js";
import { writeReferences } from "../../src/archive/references/refs.js";
import { verify } from "../../src/archive/verify.js";
import { findVariable } from "../../src/dataset/dataset.js";
import { openDataset } from "../../src/formats/open.js";
import { serveFolder } from "../support/file-server.js";
import { publicData, scratchFolder } from "../support/files.js";
import { isotach, python } from "../support/processes.js";
import { expectRecorded, recordedCases } from "../support/recorded-cases.js";
import { valuesOf } from "../support/variables.js";
import { put, ramp } from "../support/zarr-stores.js";
import { icechunkEnvironment, withLibrary } from "./icechunk-support.js";
import { read } from "./support.js";

const scratch = scratchFolder();

describe("Kerchunk", () => {
  test.each(recordedCases("kerchunk").filter(({ path }) => !path.endsWith(".nc")))(
    "$path gives its answer",
    async (entry) => {
      const { stdout } = await isotach(["inspect", entry.file, "--var", entry.variable, "--stats", "--json"]);
      expectRecorded(JSON.parse(stdout), entry, 1e-9);
    },
  );

  test.each([
    ["kerchunk-cookbook/foundations/combined.parq", "T2", "s3://smn-ar-wrf/"],
    ["kerchunk-cookbook/using_references/references/ARG_combined.json", "T2", "s3://smn-ar-wrf/"],
    ["kerchunk-cookbook/using_references/references/HRRR_combined.json", "si10", "s3://noaa-hrrr-bdp-pds/"],
    ["kerchunk/hrrr.wrfsubhf.subset.json", "0/u", "testdata/hrrr"],
  ])("%s opens, and names the file that it does not reach", async (path, name, target) => {
    await expect(read(publicData("formats/kerchunk", path), name)).rejects.toThrow(target);
  });
});

test("Icechunk repositories give their answers", async () => {
  const entries = recordedCases("icechunk").filter(({ ref, path }) => ref && !path.includes("neuroglancer"));
  // The virtual chunk has the same bytes as the others of its array.
  const bucket = await serveFolder(scratch("bucket"));
  const chunks = publicData("formats/icechunk/icechunk/test-repo-v1/chunks");
  put(scratch("bucket/testbucket/can_read_old/chunk-1"), readFileSync(`${chunks}/${readdirSync(chunks)[0]}`));
  const body = `
    const results = [];
    for (const { file, variable, ref } of input.entries) {
      const options = { branch: ref.split(" ")[1], allow: "s3://testbucket", s3: { endpoint: input.endpoint, anonymous: true } };
      const { variables } = await isotach.openDataset(file, options);
      const { shape, data } = await isotach.readValues(variables.get(variable) ?? [...variables.values()][0], {}, { raw: true });
      const known = [...data].filter((value) => !isNaN(value));
      const [min, max, mean] = known.length ? [Math.min(...known), Math.max(...known), known.reduce((a, b) => a + b) / known.length] : [null, null, null];
      results.push({ shape, count_nan: data.length - known.length, min, max, mean, values: [...data] });
    }
    return results;`;
  const results = await withLibrary(icechunkEnvironment(scratch("shim")), body, { entries, endpoint: bucket.url });
  expect(results).toHaveLength(13);
  for (const [place, { values, ...result }] of results.entries()) {
    const entry = { ...entries[place], dims: null };
    expectRecorded({ ...result, first: values.slice(0, entry.first.length), last: values.at(-1) }, entry, 1e-9);
  }
  expect(bucket.requests).toHaveLength(3);
});

describe("Icechunk 0.1", () => {
  const early = (name) => publicData("formats/icechunk/neuroglancer", name);

  test.each(recordedCases("icechunk").filter(({ ref, path }) => ref && path.includes("neuroglancer")))(
    "$path gives its answer",
    async (entry) => {
      const named = entry.variable ? ["--var", entry.variable] : [];
      const { stdout } = await isotach(["inspect", entry.file, ...named, "--stats", "--json"]);
      expectRecorded(JSON.parse(stdout), entry, 1e-9);
    },
  );

  test("a hierarchy is that of its plain copy, over HTTP too", async () => {
    const server = await serveFolder(early(""));
    const [got, due] = [await openDataset(`${server.url}/hierarchy.icechunk`), await openDataset(early("hierarchy"))];
    expect([[...got.variables.keys()].sort(), got.attrs]).toEqual([[...due.variables.keys()].sort(), { a: 10 }]);
    for (const [name, variable] of due.variables)
      expect(await valuesOf(got.variables.get(name))).toEqual(await valuesOf(variable));
  });

  test("tags and snapshots open, and deleted or unknown names do not", async () => {
    const repository = early("single_array.icechunk");
    for (const version of ["tag=tag1", "snapshot=K85ER2WWGSGYGXW0GJC0"])
      expect(await valuesOf(findVariable(await openDataset(`${repository}#${version}`)))).toEqual(ramp(42));
    await expect(openDataset(repository, { tag: "tag3" })).rejects.toThrow('no tag "tag3"');
    await expect(openDataset(repository, { branch: "none" })).rejects.toThrow('no branch "none"');
    await expect(openDataset(repository, { snapshot: "FWWFQGAW742XMX0F5MF0" })).rejects.toThrow("nothing has been");
  });

  test("a virtual chunk is followed only where that is allowed", async () => {
    const bucket = await serveFolder(scratch("early-bucket"));
    // The chunk is the 20 bytes from byte 5: a zstd frame with 5 to 11 as they are, and then a run of zeros.
    const frame = [0x28, 0xb5, 0x2f, 0xfd, 0x20, 20, 0x38, 0, 0, ...ramp(7, 5), 0x6b, 0, 0, 0];
    put(scratch("early-bucket/mybucket/myobject"), Uint8Array.from([...ramp(5), ...frame, ...ramp(5)]));
    const s3 = { endpoint: bucket.url, anonymous: true };
    const row = async (options) =>
      (await valuesOf(findVariable(await openDataset(early("virtual_ref.icechunk"), options)))).slice(0, 5);
    await expect(row({ s3 })).rejects.toThrow("--allow s3://mybucket");
    expect(await row({ s3, allow: "s3://mybucket" })).toEqual(ramp(5, 5));
  });

  test("it is never written to, and damage is named", async () => {
    const copy = scratch("early.icechunk");
    cpSync(early("hierarchy.icechunk"), copy, { recursive: true });
    await expect(convert(early("single_array"), copy, { overwrite: true })).rejects.toThrow("can only be read");
    truncateSync(`${copy}/manifests/MVWAQ73BGST9RW6RMFXG`, 100);
    await expect(read(copy, "a")).rejects.toThrow(/MVWAQ73BGST9RW6RMFXG is no record/);
  });
});

const samples = [
  ...["netcdf/earthkit-data", "netcdf/xclim-testdata", "netcdf/cfdm", "grib/cfgrib"].flatMap((folder) =>
    [
      ...new Set(
        recordedCases(folder.split("/")[0])
          .filter(({ path, message }) => path.startsWith(folder) && message === undefined)
          .map(({ file }) => file),
      ),
    ].slice(0, 4),
  ),
  // Its projection is a scalar that was never written.
  publicData("weather/goes/goes16_abi_cmip.nc"),
];

/** The values of each coordinate, by its name without a serial number. */
async function coordinatesOf({ coords }) {
  const numeric = [...coords].filter(([, { unreadable }]) => !unreadable);
  return Object.fromEntries(
    await Promise.all(
      numeric.map(async ([name, one]) => [name.replace(/_\d+$/, ""), (await valuesOf(one)).slice(0, 50)]),
    ),
  );
}

test.each(samples)("%s keeps its values in Zarr, in NetCDF and through references", async (file) => {
  const [source, name] = [await openDataset(file), scratch(String(samples.indexOf(file)))];
  await convert(file, `${name}.zarr`, { accessPattern: "balanced", chunkSize: "50kB" });
  await convert(file, `${name}.nc`);
  await writeReferences(file, { out: `${name}.json` });
  for (const ending of ["zarr", "nc", "json"]) {
    const { variables } = await openDataset(`${name}.${ending}`, { allow: publicData() });
    for (const [key, variable] of source.variables) {
      if (variable.unreadable) continue;
      expect(await coordinatesOf(variables.get(key))).toMatchObject(await coordinatesOf(variable));
      const [got, due] = [await valuesOf(variables.get(key)), await valuesOf(variable)];
      expect([ending, key, got.length, got.findIndex((value, i) => !Object.is(value, due[i]))]).toEqual([
        ending,
        key,
        due.length,
        -1,
      ]);
    }
  }
});

test("GRIB variables that differ in their levels, heights and intervals each keep their own", async () => {
  const file = publicData("weather/gfs-grib2/gfs.t12z.pgrbf120.2p5deg.grib2");
  const [source, variables] = [
    await openDataset(file),
    ["t", "r", "o3mr", "t2m", "u10", "tp", "t_depthBelowLandLayer"],
  ];
  await convert(file, scratch("gfs.zarr"), { variables });
  await convert(file, scratch("gfs.nc"), { variables });
  await writeReferences(file, { out: scratch("gfs.json"), variables });
  for (const ending of ["zarr", "nc", "json"]) {
    const written = await openDataset(scratch(`gfs.${ending}`), { allow: publicData() });
    for (const name of variables) {
      const [got, due] = [written.variables.get(name), source.variables.get(name)];
      expect(await coordinatesOf(got)).toEqual(await coordinatesOf(due));
      expect(String(await valuesOf(got)) === String(await valuesOf(due))).toBe(true);
    }
  }
  expect((await verify(scratch("gfs.zarr"), { source: file, variables })).ok).toBe(true);
});

test("xarray reads our GRIB references through fsspec as cfgrib reads the file", async () => {
  const file = publicData("weather/era5-members/era5-levels-members.grib");
  await writeReferences(file, { out: scratch("members.json") });
  // Debian has no Kerchunk, so this stands in for its codec: the same name and arguments, and ecCodes for the work.
  const script = `
import sys, eccodes, fsspec, numcodecs, xarray as xr
class Grib(numcodecs.abc.Codec):
    codec_id = "grib"
    def __init__(self, var, dtype=None):
        self.var, self.dtype = var, dtype
    def encode(self, buf):
        raise NotImplementedError
    def decode(self, buf, out=None):
        return eccodes.codes_get_values(eccodes.codes_new_from_message(bytes(buf))).astype(self.dtype)
numcodecs.register_codec(Grib)
mapper = fsspec.filesystem("reference", fo=sys.argv[1], remote_protocol="file").get_mapper("")
got = xr.open_zarr(mapper, consolidated=False)
due = xr.open_dataset(sys.argv[2], engine="cfgrib", indexpath="")
for name in due.data_vars:
    xr.testing.assert_equal(got[name].drop_vars("crs", errors="ignore").load(), due[name])
print(*sorted(due.data_vars))`;
  expect(await python(script, scratch("members.json"), file)).toBe("t z\n");
});
