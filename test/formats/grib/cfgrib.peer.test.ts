import { beforeAll, expect, test } from "vitest";
import { findVariable } from "../../../src/dataset/dataset.js";
import { readValues } from "../../../src/dataset/read.js";
import { openDataset } from "../../../src/formats/open.js";
import { scratchFolder } from "../../support/files.js";
import { recordedCases } from "../../support/recorded-cases.js";
import { largestDifference, readDump, withEccodes } from "./eccodes.js";

const scratch = scratchFolder();
const cases = recordedCases("grib")
  .filter(
    ({ message, path, shape }) =>
      message === undefined && !/spherical|icon/.test(path) && shape.reduce((a, b) => a * b) < 2e6,
  )
  .map(({ file, path, variable }, index) => ({ file, path, variable, index }));
let theirCoordinates;

/** Pressures below 1 hPa are in hPa here. ecCodes trusts a wrong increment, and leaves a reduced grid rotated. */
const DIFFERENT_ON_PURPOSE = /isobaricInPa$|potentialVorticity$|(wrong_increment|rotated_N32).* l\w+itude$/;

beforeAll(async () => {
  const script = `
import xarray as xr
found = []
for case in json.loads(sys.argv[2]):
    array = xr.open_dataset(case["file"], engine="cfgrib", decode_times=False, backend_kwargs={"indexpath": ""})[case["variable"]]
    found.append(list(array.coords))
    for name, values in [("values", array), *array.coords.items()]:
        dump(f"{case['index']}.{name}", values)
print(json.dumps(found))
`;
  theirCoordinates = JSON.parse(await withEccodes(script, scratch(), JSON.stringify(cases)));
});

test.each(cases)("$variable of $path has cfgrib's values and coordinates", async ({ file, variable: name, index }) => {
  const variable = findVariable(await openDataset(file), name);
  const [{ data }, due] = [await readValues(variable), readDump(scratch(`${index}.values`))];
  expect(largestDifference(data, due)).toBe(0);
  for (const coordinate of theirCoordinates[index].filter((one) => !DIFFERENT_ON_PURPOSE.test(`${file} ${one}`))) {
    expect([...variable.coords.keys()]).toContain(coordinate);
    const ours = (await readValues(variable.coords.get(coordinate))).data;
    const difference = largestDifference(
      ours,
      readDump(scratch(`${index}.${coordinate}`)),
      coordinate === "longitude" ? 360 : 0,
    );
    expect(difference, coordinate).toBeLessThan(1e-3);
  }
});
