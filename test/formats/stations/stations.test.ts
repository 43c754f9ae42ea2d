import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import {
  InputError,
  openDataset,
  readStations,
  readTimes,
  readValues,
  selectLabels,
  stationsToParquet,
} from "../../../src/index.js";
import { scratchFolder } from "../../support/files.js";
import { mutationsOf } from "../../support/mutations.js";
import { isotach } from "../../support/processes.js";
import * as samples from "./samples.js";

const scratch = scratchFolder();
let count = 0;
function saved(content, name = `table-${count++}.nc`) {
  writeFileSync(scratch(name), content);
  return scratch(name);
}
const rowOf = ({ numbers, texts }, row = 0) =>
  Object.fromEntries(
    Object.entries({ ...numbers, ...texts }).map(([name, { [row]: cell }]) => [
      name,
      typeof cell === "number" ? Number(cell.toFixed(6)) : cell,
    ]),
  );
const rowIn = async (content, row = 0) => rowOf(await readStations(saved(content)), row);

const SIX_HOURS = Date.UTC(2022, 0, 1, 6);
const REPORT = {
  station: "01234599999",
  time: SIX_HOURS,
  lat: 64.5,
  lon: -23.25,
  elevation: 120,
  t2m: 265.35,
  d2m: 263.05,
  msl: 102040,
  wind_speed: 15.9,
  wind_direction: 270,
};

describe("ISD", () => {
  test.each([
    ["CSV", `${samples.ISD_HEADER}\n${samples.isdCsvRow()}\n`],
    ["CSV without a header", samples.isdCsvRow()],
    [
      "CSV from a spreadsheet",
      `${samples.ISD_HEADER}\r\n${samples.isdCsvRow({ id: "1234599999", time: "1/1/2022 6:00" })}`,
    ],
    ["fixed-width", `${samples.ISD_FIXED}\n`],
    ["gzipped", gzipSync(samples.ISD_FIXED)],
  ])("%s gives the report and its quality codes", async (_, content) => {
    const qualities = { t2m_quality: 1, msl_quality: 2, d2m_quality: 3, sp_code: "5" };
    expect(await rowIn(content)).toMatchObject({ ...REPORT, sp: 100520, altimeter: 101990, ...qualities });
  });

  test("nines are missing, and a calm has no speed", async () => {
    const row = samples.isdCsvRow().replace("270,1,N,0159,1", "999,9,C,9999,9").replace("-0078,1", "+9999,9");
    expect(await rowIn(row)).toMatchObject({ wind_direction: NaN, wind_speed: 0, t2m: NaN, t2m_quality: NaN });
  });

  test("Lite takes its id from its name, and its place from the station list", async () => {
    const files = [saved(gzipSync(samples.ISD_LITE), "012345-99999-2022.gz"), saved(samples.ISD_LIST)];
    expect(rowOf(await readStations(files))).toMatchObject({ ...REPORT, name: "POINT", precipitation: 0 });
    expect(await rowIn(samples.ISD_LIST, 1)).toMatchObject({
      station: "A0000100164",
      lat: NaN,
      elevation: NaN,
      end: Date.UTC(2023, 8, 4),
    });
  });
});

test("GHCNh reads alike from its text and its Parquet, with each source's codes", async () => {
  const columns = samples.ghcnhColumns();
  const psv = [Object.keys(columns), ...[0, 1].map((row) => Object.values(columns).map((cells) => cells[row]))];
  for (const content of [psv.map((cells) => cells.join("|")).join("\n"), samples.parquetOf(columns)]) {
    const table = await readStations(saved(content));
    expect(rowOf(table)).toMatchObject({ station: "ICM00004018", time: SIX_HOURS, t2m: 265.35, sp: 100520 });
    expect([[...table.numbers.t2m_quality], table.assumptions]).toEqual([[1, 2], []]);
  }
  expect(await rowIn("ICM00004018,63.9747,-22.5876,54.0,,KEFLAVIK,,,04018\n")).toMatchObject({
    lon: -22.5876,
    name: "KEFLAVIK",
  });
});

test("a trace of rain is none", async () => {
  const rows = ["0.5", "T", "trace", "M"].map((rain, day) => `A,2022-01-0${day + 1},10,20,${rain}`);
  const { numbers } = await readStations(saved(["station,date,lat,lon,rain (in)", ...rows].join("\n")));
  expect([...numbers.precipitation]).toEqual([expect.closeTo(12.7), 0, 0, NaN]);
});

test("best tracks come in SI units, with west and south negative", async () => {
  const fix = {
    storm: "AL992022",
    lat: 26,
    lon: -82.7,
    max_wind: 72.022222,
    min_pressure: 93700,
    r34_nw: 277800,
    r64_ne: 64820,
  };
  expect(await rowIn(samples.HURDAT)).toMatchObject(fix);
  expect(await rowIn(samples.HURDAT, 1)).toMatchObject({
    time: Date.UTC(2022, 8, 28, 19, 5),
    lat: -26.7,
    lon: 170.2,
    max_wind: NaN,
    event: "L",
  });
  expect(await rowIn(samples.ATCF)).toMatchObject({
    storm: "AL992012",
    name: "SAMPLE",
    lon: -83.6,
    r34_sw: 111120,
    r50_se: 37040,
  });
  expect(await rowIn(samples.ATCF, 1)).toMatchObject({
    time: Date.UTC(2012, 7, 27, 18),
    technique: "OFCL",
    min_pressure: NaN,
    r64_nw: 27780,
  });
});

describe("a user's own table", () => {
  const CLEAN =
    "station,time,lat,lon,temperature (°C),pressure (hPa)\nZürich,2022-01-13T06:00Z,47.378,-8.5,-1.5,1013.2\n";
  const RIGHT = { station: "Zürich", time: Date.UTC(2022, 0, 13, 6), lat: 47.378, lon: -8.5, t2m: 271.65, sp: 101320 };
  const at = (time) => CLEAN.replace("2022-01-13T06:00Z", time);

  test.each([
    ["clean", CLEAN],
    ["UTF-16 with a mark", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
    ["Windows-1252 with CR LF", Buffer.from(CLEAN.replaceAll("\n", "\r\n"), "latin1")],
    ["old Mac line ends", CLEAN.replaceAll("\n", "\r")],
    ["semicolons and decimal commas", CLEAN.replaceAll(",", ";").replaceAll(".", ",").replace("1013", "1.013")],
    ["tabs", CLEAN.replaceAll(",", "\t")],
    ["a title and empty rows", `Station temperature and pressure\n,,,\n\n${CLEAN},,,,,\n`],
    ["a row of units", "STATION,TIME,LAT,LON,TEMP,PRES\n,,deg,deg,F,kPa\nZürich,2022011306,47.378N,8.5W,29.3,101.32"],
    ["units by size", "id lat lon year month day hour t2m sp\nZürich  47.378 -8.5 2022 1 13 6 271.65 101320"],
    [
      "date and time apart",
      "site,date,time,latitude,longitude,temp_c,qfe\nZürich,13.01.2022,6:00,47.378,-8.5,-1.5,1013.2",
    ],
    ...[
      "1/13/2022 6:00 AM",
      "13/01/2022 06:00",
      "13-Jan-2022 06:00",
      '"January 13, 2022 06:00"',
      "2022-01-13 11:30+05:30",
    ].map((time) => [time, at(time)]),
  ])("%s", async (_, content) => expect(await rowIn(content)).toEqual(RIGHT));

  test("components, compass points, knots and quality words", async () => {
    expect(await rowIn("time,u,v\n2022-01-01,3,-4")).toMatchObject({ wind_speed: 5, wind_direction: 323.130102 });
    const row = await rowIn(
      "time,wind speed [kt],wind dir,temp,temp_qc\n2022-01-01,36,SSW,-999,\n2022-01-01,0,calm,3,bad\n",
      1,
    );
    expect(row).toMatchObject({ wind_direction: NaN, t2m_quality: 3 });
    expect(await rowIn("time,wind speed [kt],wind dir,temp\n2022-01-01,36,SSW,-999")).toMatchObject({
      wind_speed: 18.52,
      wind_direction: 202.5,
      t2m: NaN,
    });
  });

  test("what is assumed or passed over is told", async () => {
    using dataset = await openDataset(saved("time,temp,battery\n2022-01-01,3,12\n,3,12\n"));
    expect(dataset.attrs).toMatchObject({
      assumptions: ['"temp" has no unit, and is taken as °C', "1 of 2 rows have no time, and are left out"],
      ignored_columns: ["battery"],
    });
  });

  test.each([
    ["date,time,temp\n2022-01-01,15,1\n2022-01-01,600,1\n2022-01-01,,1\n", [15, 360]],
    ["date,hour,temp\n2022-01-01,6,1\n2022-01-01,,1\n", [360]],
    ["date,time,temp\n2022-01-01,,1\n", [0]],
    ["year,month,day,hour,temp\n2022,1,1,6,1\n,,,,1\n", [360]],
    ["time (UTC+00:00),temp\n2022-01-01 06:00,1\n", [360]],
    [samples.parquetOf({ time: ["2022-01-01 06:00", ""], temp: ["1", "1"] }), [360]],
  ])("times of day, and rows without one: case %#", async (content, minutes) => {
    const { numbers } = await readStations(saved(content));
    expect([...numbers.time]).toEqual(minutes.map((minute) => Date.UTC(2022, 0, 1, 0, minute)));
  });

  test("a row without an id is called by its place, if it has one", async () => {
    const { texts } = await readStations(saved("time,lat,lon,temp\n2022-01-01,1,2,3\n2022-01-01,,,3\n"));
    expect(texts.station).toEqual(["1,2", ""]);
  });

  test("the order of an ambiguous date can be given", async () => {
    const table = await readStations(saved(at("01/02/2022")), { dateOrder: "month-first" });
    expect(table.numbers.time[0]).toBe(Date.UTC(2022, 0, 2));
  });

  test.each([
    [at("01/02/2022"), /line 2 has "01\/02\/2022".*day first or month first/],
    [at("2022-02-30"), /line 2.*no date/],
    ["time;pressure\n2022-01-01;1,013\n", /decimal mark or group thousands/],
    [CLEAN.replace("-1.5", "-1,5"), /line 2 has 7 cells.*decimal comma/],
    [CLEAN.replace("°C", "Ra"), /unknown unit "Ra"/],
    ["time,temp\n2022-01-01,75\n", /too warm for °C/],
    ["time (Europe/Berlin),temp\n2022-01-01,3\n", /local time/],
    ["date,hour (local),temp\n2022-01-01,6,3\n", /local time/],
    ["time,temp\nCET,C\n2022-01-01,3\n", /local time/],
    ["lat,lon,temp\n1,2,3\n", /no column of times/],
    ["time,t,temp\n2022-01-01,2,3\n", /name the same thing/],
    [CLEAN.slice(0, -14), /truncated/],
    [samples.ISD_FIXED.slice(0, 115), /truncated/],
    [`${samples.ISD_FIXED.replace("+64500", "?")}\n${samples.ISD_FIXED}`, /line 1.*no ISD record/],
    [samples.HURDAT.split("\n").slice(0, 2).join("\n"), /only 1 fixes/],
    [gzipSync(CLEAN).subarray(0, -6), /gzip, but truncated/],
    [samples.parquetOf(samples.ghcnhColumns()).subarray(0, 300), /Parquet, but truncated/],
  ])("refusal %# names the file and the cause", async (content, cause) => {
    const path = saved(content);
    const error = await openDataset(path).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(cause);
    expect(error.message).toContain(path);
  });
});

test("several files open as one dataset, whose texts are labels", async () => {
  using dataset = await openDataset([saved(samples.ISD_FIXED), saved("station,time,msl\nB,2022-01-02,1001\n")]);
  const [msl, station] = ["msl", "station"].map((name) => dataset.variables.get(name));
  expect([...(await readValues(msl)).data]).toEqual([102040, 100100]);
  expect(await readTimes(msl.coords.get("time"))).toEqual(["2022-01-01T06:00:00Z", "2022-01-02T00:00:00Z"]);
  expect(station.attrs.labels[(await readValues(station, { report: 1 })).data[0]]).toBe("B");
  expect([...(await readValues(await selectLabels(msl, { station: "01234599999" }))).data]).toEqual([102040]);
  await expect(selectLabels(msl, { station: "C" })).rejects.toThrow('has no "C". It has "01234599999", "B".');
});

test("the command writes Parquet that reads as the same table, and replaces nothing", async () => {
  const inputs = [saved(samples.ISD_FIXED), saved(samples.parquetOf(samples.ghcnhColumns()))];
  const args = ["stations", ...inputs, "--out", scratch("out.parquet"), "--json"];
  expect(JSON.parse((await isotach(args)).stdout)).toMatchObject({
    rows: 3,
    stations: 2,
    columns: { t2m: { values: 3, flagged: 1 } },
  });
  expect(await readStations(scratch("out.parquet"))).toEqual({ ...(await readStations(inputs)), ignoredColumns: [] });
  const before = readFileSync(scratch("out.parquet"));
  expect([(await isotach(args)).status, readFileSync(scratch("out.parquet"))]).toEqual([2, before]);
});

test("damaged files open or are refused", async () => {
  const { ISD_HEADER, ISD_FIXED, ISD_LITE, ISD_LIST, HURDAT, ATCF } = samples;
  const texts = [`${ISD_HEADER}\n${samples.isdCsvRow()}`, ISD_FIXED, ISD_LITE, ISD_LIST, HURDAT, ATCF];
  const parquet = await stationsToParquet(await readStations(saved(ISD_FIXED)));
  let refused = 0;
  for (const original of [...texts.map((text) => Buffer.from(text)), gzipSync(HURDAT), parquet]) {
    for (const bytes of mutationsOf(original, Number(process.env.ISOTACH_FUZZ_CASES ?? 60))) {
      await openDataset(saved(bytes, "damaged")).catch(
        (error) => (refused++, expect(error).toBeInstanceOf(InputError)),
      );
    }
  }
  expect(refused).toBeGreaterThan(100);
});
