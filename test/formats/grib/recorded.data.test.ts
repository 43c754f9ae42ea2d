import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { unpackJpeg2000 } from "../../../src/codecs/grib/jpeg2000.js";
import { decodePlainImage } from "../../../src/codecs/grib/wavelet/image.js";
import { dataVariables, findVariable } from "../../../src/dataset/dataset.js";
import { readValues } from "../../../src/dataset/read.js";
import { messageOfDataset } from "../../../src/formats/grib/dataset.js";
import { openDataset } from "../../../src/formats/open.js";
import { summarizeVariable } from "../../../src/loader/inspect.js";
import { publicData } from "../../support/files.js";
import { expectRecorded, recordedCases } from "../../support/recorded-cases.js";

const OUT_OF_SCOPE = { "grib/cfgrib/spherical_harmonics.grib": /spherical harmonics, which is not supported/ };

test.each(recordedCases("grib").filter(({ path, note }) => !(path in OUT_OF_SCOPE) && !/skip in routine/.test(note)))(
  "$path $variable $message",
  async (entry) => {
    using whole = await openDataset(entry.file);
    const dataset = entry.message === undefined ? whole : messageOfDataset(whole, entry.message);
    const { report } = await summarizeVariable(findVariable(dataset, entry.variable), {});
    expectRecorded(report, entry, entry.dtype === "float64" ? 1e-10 : 1e-7);
  },
);

test.each(Object.entries(OUT_OF_SCOPE))("%s is refused by name", async (path, cause) => {
  await expect(openDataset(publicData("formats", path))).rejects.toThrow(cause);
});

test.each([
  ["cmc-glb-wgrib2-le.bin.xz", "CMC_glb_TMP_ISBL_1_latlon.24x.24_2021051800_P000.grib2", 0],
  ["ds.critfireo.bin.0.xz", "ds.critfireo.bin", 0],
  ["ds.critfireo.bin.1.xz", "ds.critfireo.bin", 1],
  ["ecmwf-realtime-oper-fc-89-le.bin.xz", "20250912120000-0h-oper-fc.grib2.89", 0],
  ["gdas-12-wgrib2-le.bin.xz", "gdas.t12z.pgrb2.0p25.f000.12", 0],
  ["gdas-46-wgrib2-le.bin.xz", "gdas.t12z.pgrb2.0p25.f000.46", 0],
])("every value is as in wgrib2's %s", async (dump, name, message) => {
  const bytes = execFileSync("xz", ["-dc", publicData("formats/grib/grib-rs/gen", dump)], { maxBuffer: 2 ** 26 });
  const due = new Float32Array(new Uint8Array(bytes).buffer);
  using dataset = await openDataset(publicData("formats/grib/grib-rs", name));
  const { data } = await readValues(findVariable(messageOfDataset(dataset, message)));
  expect(data.length).toBe(due.length);
  const differs = (value, at) =>
    due[at] > 9e20 ? !isNaN(value) : !(Math.abs(value - due[at]) <= 2e-7 * Math.abs(value));
  expect(data.findIndex(differs)).toBe(-1);
});

const weatherFiles = readdirSync(publicData("weather"), { recursive: true }).filter((name) => /\.grib2?$/.test(name));

test.each(weatherFiles)("every field of %s has a place in a variable", async (name) => {
  using dataset = await openDataset(publicData("weather", name));
  let fields = 0;
  for (const variable of dataVariables(dataset)) {
    const { shape, missingChunks } = await readValues(variable);
    fields += shape.slice(0, -2).reduce((count, length) => count * length, 1) - missingChunks;
  }
  expect(fields).toBe(
    Number(
      execFileSync("grib_get", ["-p", "count", publicData("weather", name)])
        .toString()
        .trim()
        .split("\n").length,
    ),
  );
});

test("HEALPix values can be read, and an unknown product template is named", async () => {
  using healpix = await openDataset(publicData("formats/grib/earthkit-data/healpix_H8.grib2"));
  for (const variable of dataVariables(healpix)) {
    expect((await readValues(variable)).shape.at(-1)).toBe(12 * 8 * 8);
    expect(variable.attrs.comment).toMatch(/No positions.*healpix/);
  }
  using anomalies = await openDataset(publicData("formats/grib/gribberish/s2s-pdt12-pdt107-anomaly.grib2"));
  const refused = [...anomalies.variables.values()].filter(({ unreadable }) => unreadable);
  await expect(readValues(refused[0])).rejects.toThrow(/product template 4\.107/);
});

test.each([
  "grib-rs/CMC_glb_TMP_ISBL_1_latlon.24x.24_2021051800_P000.grib2",
  "gribberish/gfswave.t18z.atlocn.0p16.f001.grib2",
])("our own JPEG 2000 decoder agrees with OpenJPEG on %s", async (name) => {
  const bytes = readFileSync(publicData("formats/grib", name));
  const stream = bytes.subarray(bytes.indexOf("ff4fff51", 0, "hex"), bytes.readUInt32BE(12) - 4);
  const ours = decodePlainImage(stream, stream.readUInt32BE(8), stream.readUInt32BE(12), stream[42] + 1);
  const theirs = new Float32Array(ours.length);
  await unpackJpeg2000(
    stream,
    { offset: 0, length: stream.length, reference: 0, binaryScale: 1, decimalScale: 1 },
    theirs,
  );
  expect(ours.findIndex((value, at) => value !== theirs[at])).toBe(-1);
});

test("NOAA's index leads to the same variables as its file", async () => {
  const file = publicData("formats/grib/gribberish/gfswave.t18z.atlocn.0p16.f001.grib2");
  const shapes = async (path) => dataVariables(await openDataset(path)).map(({ name, shape }) => [name, shape]);
  expect(await shapes(`${file}.idx`)).toEqual(await shapes(file));
  expect(await shapes(file)).toContainEqual(["swell", [3, 331, 301]]);
});
