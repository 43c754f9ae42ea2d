import { readFileSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { InputError } from "../../../src/core/errors.js";
import { dataVariables, findVariable } from "../../../src/dataset/dataset.js";
import { messageOfDataset } from "../../../src/formats/grib/dataset.js";
import { PARAMETER_TABLE } from "../../../src/formats/grib/parameter-table.js";
import { openDataset } from "../../../src/formats/open.js";
import { scratchFolder } from "../../support/files.js";
import { mutationsOf } from "../../support/mutations.js";
import { openVariable, valuesOf } from "../../support/variables.js";
import { largestDifference, readDump, withEccodes } from "./eccodes.js";
import { expectOnlyInputErrors } from "./messages.js";

const scratch = scratchFolder();

describe("packings", () => {
  const widths = {
    simple: [1, 7, 12, 16, 24, 25, 27, 32, 40],
    ccsds: [1, 4, 8, 12, 16, 24, 32],
    jpeg: [1, 8, 12, 16, 17, 24],
    png: [8, 16, 24],
    complex: [12],
    ieee: [32],
  };
  const cases = Object.entries(widths).flatMap(([packing, all]) =>
    all.flatMap((bits) =>
      [false, true].map((masked) => ({ packing, bits, masked, edition: 2, columns: 61, rows: 37 })),
    ),
  );
  cases.push(
    { packing: "simple", bits: 11, masked: true, edition: 1, columns: 61, rows: 37 },
    // Over 8 MB, where edition 1 runs out of octets for the length.
    { packing: "simple", bits: 60, masked: false, edition: 1, columns: 1700, rows: 1400 },
    { packing: "jpeg", bits: 12, masked: true, edition: 2, columns: 500, rows: 301 },
    { packing: "jpeg", bits: 20, masked: false, edition: 2, columns: 500, rows: 301 },
    { packing: "ccsds", bits: 16, masked: false, edition: 2, columns: 500, rows: 301 },
  );

  beforeAll(() =>
    withEccodes(
      `
for index, case in enumerate(json.loads(sys.argv[2])):
    count = case["columns"] * case["rows"]
    noise = np.random.default_rng(index).random(count)
    at = np.arange(count) / count
    # Smooth, flat, nearly flat and noisy stretches call for each of the coders' modes.
    values = np.select([at < .3, at < .6, at < .8], [280 + 9 * np.sin(40 * at), 250 + 0 * at, 250 + (noise > .9) / 1000], 250 + 50 * noise)
    if case["masked"]:
        values[noise < .2] = 9999
    handle = message(f"regular_ll_pl_grib{case['edition']}", Ni=case["columns"], Nj=case["rows"], bitmapPresent=int(case["masked"]), bitsPerValue=case["bits"], values=values)
    ec.codes_set(handle, "packingType", "grid_" + case["packing"])
    assert ec.codes_get(handle, "packingType") == "grid_" + case["packing"]
    save(f"packed-{index}", handle)
    decoded = ec.codes_get_values(ec.codes_new_from_message(ec.codes_get_message(handle)))
    dump(f"packed-{index}.due", np.where(decoded == 9999, np.nan, decoded))
`,
      scratch(),
      JSON.stringify(cases),
    ),
  );

  const numbered = cases.map((entry, index) => ({ ...entry, file: scratch(`packed-${index}`) }));

  test.each(numbered)("$packing, $bits bits, bitmap $masked, $columns columns, edition $edition", async ({ file }) => {
    const values = await valuesOf(findVariable(messageOfDataset(await openDataset(file), 0)));
    expect(largestDifference(values, readDump(`${file}.due`))).toBeLessThan(1e-11);
  });

  const fuzzed = numbered.filter(({ bits, masked, columns }) => [12, 24].includes(bits) && !masked && columns < 100);

  test.each(fuzzed)("damaged $packing of $bits bits gives values or a clear error", async ({ file }) => {
    const original = readFileSync(file);
    const mutations = [...mutationsOf(original, 120, { within: 330 }), ...mutationsOf(original, 40)];
    expect(await expectOnlyInputErrors(mutations, scratch("damaged"))).toBeGreaterThan(20);
  });

  test("second-order packing is refused by name", async () => {
    await withEccodes(
      `handle = message("regular_ll_pl_grib1", bitsPerValue=12, values=np.arange(496) % 17)
ec.codes_set(handle, "packingType", "grid_second_order")
save("second", handle)`,
      scratch(),
    );
    await expect(openDataset(scratch("second"))).rejects.toThrow(/second-order packing/);
  });

  test("a damaged PNG image is noticed", async () => {
    const bytes = readFileSync(numbered.find(({ packing }) => packing === "png")!.file);
    bytes[bytes.length - 100] ^= 1;
    writeFileSync(scratch("png"), bytes);
    await expect(valuesOf(openVariable(scratch("png")))).rejects.toThrow(InputError);
  });
});

describe("positions", () => {
  const corner = (lat, lon, which = "First") => ({
    [`latitudeOf${which}GridPointInDegrees`]: lat,
    [`longitudeOf${which}GridPointInDegrees`]: lon,
  });
  const box = (south, west, north, east) => ({ ...corner(north, west), ...corner(south, east, "Last") });
  const size = { Ni: 9, Nj: 5 };
  const steps = { iDirectionIncrementInDegrees: 5, jDirectionIncrementInDegrees: 5 };
  const map = { Nx: 9, Ny: 5, DxInMetres: 90000, DyInMetres: 90000, jScansPositively: 1 };
  const pole = { latitudeOfSouthernPoleInDegrees: -40, longitudeOfSouthernPoleInDegrees: 10 };
  const cone = (lat) => ({ LoVInDegrees: 262.5, Latin1InDegrees: lat, Latin2InDegrees: 1.25 * lat });
  const grids = {
    "across the seam": { ...size, ...steps, ...box(30, 340, 50, 20) },
    westward: { ...size, ...steps, iScansNegatively: 1, ...box(30, 60, 50, 20) },
    rotated: { gridType: "rotated_ll", ...size, ...steps, ...box(-10, 340, 10, 20), ...pole },
    lambert: { gridType: "lambert", ...map, ...corner(21, 237), ...cone(32), LaDInDegrees: 32 },
    "polar, north": {
      gridType: "polar_stereographic",
      ...map,
      ...corner(40, 220),
      orientationOfTheGridInDegrees: 255,
      LaDInDegrees: 60,
    },
    mercator: {
      gridType: "mercator",
      ...size,
      ...corner(18, 175),
      ...corner(21, 182, "Last"),
      LaDInDegrees: 20,
      DiInMetres: 90000,
      DjInMetres: 90000,
      jScansPositively: 1,
    },
  };
  const cases = [1, 2].flatMap((edition) => Object.entries(grids).map(([name, keys]) => ({ name, edition, keys })));
  cases.push(
    { name: "lambert on an ellipsoid", edition: 2, keys: { ...grids.lambert, shapeOfTheEarth: 5 } },
    {
      name: "polar, south",
      edition: 2,
      keys: { ...grids["polar, north"], ...corner(-40, 220), LaDInDegrees: -60, projectionCentreFlag: 128 },
    },
  );

  beforeAll(() =>
    withEccodes(
      `
for index, case in enumerate(json.loads(sys.argv[2])):
    keys = case["keys"]
    if case["edition"] == 1:
        number = {"lambert": 3, "polar_stereographic": 5, "mercator": 1, "rotated_ll": 10}.get(keys.pop("gridType", None), 0)
        keys = {"dataRepresentationType": number, **keys}
        if number in (3, 5):
            del keys["LaDInDegrees"]
    handle = message(f"regular_ll_pl_grib{case['edition']}", values=np.arange(45), **keys)
    save(f"grid-{index}", handle)
    points = ec.codes_grib_get_data(ec.codes_new_from_message(ec.codes_get_message(handle)))
    dump(f"grid-{index}.latitude", [point["lat"] for point in points])
    dump(f"grid-{index}.longitude", [point["lon"] for point in points])
`,
      scratch(),
      JSON.stringify(cases),
    ),
  );

  test("damaged grids give positions or a clear error", async () => {
    const mutations = cases.flatMap((_, seed) => [
      ...mutationsOf(readFileSync(scratch(`grid-${seed}`)), Number(process.env.ISOTACH_MUTATIONS ?? 24), {
        within: 140,
        seed,
      }),
    ]);
    expect(await expectOnlyInputErrors(mutations, scratch("damaged"))).toBeGreaterThan(20);
  });

  test.each(cases.map((entry, index) => ({ ...entry, index })))("$name, edition $edition", async ({ index }) => {
    const { coords } = await openVariable(scratch(`grid-${index}`));
    let [lats, lons] = [await valuesOf(coords.get("latitude")), await valuesOf(coords.get("longitude"))];
    if (lats.length < 45) [lats, lons] = [lats.flatMap((lat) => lons.map(() => lat)), lats.flatMap(() => lons)];
    expect(largestDifference(lats, readDump(scratch(`grid-${index}.latitude`)))).toBeLessThan(1e-5);
    expect(largestDifference(lons, readDump(scratch(`grid-${index}.longitude`)), 360)).toBeLessThan(1e-5);
  });
});

test("the parameters have the names that cfgrib gives them, where it knows them", async () => {
  const codes = PARAMETER_TABLE.trim()
    .split("\n")
    .flatMap((line) => line.split(" | ")[0].split(" "))
    .filter((code) => code !== "-");
  const theirs = JSON.parse(
    await withEccodes(
      `
names = []
for index, code in enumerate(json.loads(sys.argv[2])):
    numbers = [int(part) for part in code.lstrip("new").split(".")]
    centre = 98 if code[0] == "e" else 7
    if len(numbers) == 3:
        handle = message(centre=centre, discipline=numbers[0], parameterCategory=numbers[1], parameterNumber=numbers[2])
    else:
        handle = message("regular_ll_pl_grib1", centre=centre, table2Version=([2] + numbers)[-2], indicatorOfParameter=numbers[-1])
    save(f"name-{index}", handle)
    names.append([ec.codes_get(handle, key) for key in ("cfVarName", "shortName", "units")])
print(json.dumps(names))
`,
      scratch(),
      JSON.stringify(codes),
    ),
  );
  const differences = [];
  for (const [index, code] of codes.entries()) {
    const [{ name, attrs }] = dataVariables(await openDataset(scratch(`name-${index}`)));
    const [cfName, shortName, units] = theirs[index];
    if (shortName !== "unknown" && name !== cfName && name !== shortName)
      differences.push(`${code} ${name} ${cfName} ${shortName}`);
    // These are no units to UDUNITS.
    const inWords = /unknown|Code table|Degree true|~|Proportion|Fraction|of water/.test(units);
    if (!inWords && attrs.units !== units) differences.push(`${code} ${name} ${attrs.units} != ${units}`);
  }
  expect(differences).toEqual([]);
});
