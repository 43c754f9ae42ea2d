import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readStations } from "../../../src/index.js";
import { publicData } from "../../support/files.js";

test.each([
  ["isd/02907099999.csv", "ISD CSV", 1095, { t2m: 265.35, msl: 102000, wind_speed: 15.9, lon: 23.45 }],
  ["isd/720538-00164-2021", "ISD fixed-width", 500, { t2m: 276.25, altimeter: 101560, lon: -105.167 }],
  ["isd/isd-history.csv", "ISD station list", 29637, { elevation: 7018, begin: Date.UTC(2011, 2, 9) }],
  ["isd/isd-lite_071470-99999-2014", "ISD-Lite", 8660, { t2m: 279.45, msl: 101110, wind_direction: 220 }],
  ["best-track/AL092022_IAN_40.txt", "HURDAT2", 40, { lat: 12.3, lon: -66.3, min_pressure: 100600 }],
  ["best-track/AL122005_KATRINA_34.txt", "HURDAT2", 34, { time: Date.UTC(2005, 7, 23, 18) }],
  ["best-track/AL142024_MILTON_34.txt", "HURDAT2", 34, {}],
  ["best-track/bal092012.dat", "ATCF", 51, { lat: 15.7, lon: -44.8, min_pressure: 101000 }],
])("%s", async (name, format, rows, first) => {
  const table = await readStations(publicData("weather", name));
  expect([table.formats, table.rows]).toEqual([[format], rows]);
  for (const [column, value] of Object.entries(first)) expect(table.numbers[column][0]).toBeCloseTo(value, 6);
});

test("decoded temperatures agree with the METAR text in each record's remarks", async () => {
  const path = publicData("weather/isd/720538-00164-2021");
  const { numbers } = await readStations(path);
  const pairs = readFileSync(path, "utf8")
    .split("\n")
    .flatMap((line, row) => {
      const [, sign, tenths] = / T([01])(\d{3})\d{4}/.exec(line) ?? [];
      return sign ? [[numbers.t2m[row] - 273.15, (sign === "1" ? -0.1 : 0.1) * Number(tenths)]] : [];
    });
  expect(pairs.length).toBeGreaterThan(450);
  for (const [decoded, reported] of pairs) expect(decoded).toBeCloseTo(reported, 6);
});
