import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { convert } from "../../src/archive/convert.js";
import { writeReferences } from "../../src/archive/references/refs.js";
import { openDataset } from "../../src/formats/open.js";
import { serveFolder } from "../support/file-server.js";
import { publicData, scratchFolder } from "../support/files.js";
import { isotach } from "../support/processes.js";
import { expectRecorded, recordedCases } from "../support/recorded-cases.js";
import { valuesOf } from "../support/variables.js";
import { put } from "../support/zarr-stores.js";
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

test("a repository of Icechunk 0.1 is named as such", async () => {
  await expect(openDataset(publicData("formats/icechunk/neuroglancer/hierarchy.icechunk"))).rejects.toThrow(/0\.1/);
});

const samples = ["netcdf/earthkit-data", "netcdf/xclim-testdata", "netcdf/cfdm", "grib/cfgrib"].flatMap((folder) =>
  [
    ...new Set(
      recordedCases(folder.split("/")[0])
        .filter(({ path, message }) => path.startsWith(folder) && message === undefined)
        .map(({ file }) => file),
    ),
  ].slice(0, 4),
);

test.each(samples)("%s keeps its values in Zarr, in NetCDF and through references", async (file) => {
  const [source, name] = [await openDataset(file), scratch(String(samples.indexOf(file)))];
  await convert(file, `${name}.zarr`, { accessPattern: "balanced", chunkSize: "50kB" });
  await convert(file, `${name}.nc`);
  await writeReferences(file, { out: `${name}.json` });
  for (const ending of ["zarr", "nc", "json"]) {
    const { variables } = await openDataset(`${name}.${ending}`, { allow: publicData() });
    for (const [key, variable] of source.variables) {
      if (variable.unreadable) continue;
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
