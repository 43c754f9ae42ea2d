// The files that the examples name. Each page gets a copy of them all, but for those that it makes itself.
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { dirname, join } from "node:path";
import { convert, writeReferences } from "../../src/index.js";
import { publicData } from "../support/files.js";
import { writeReports } from "../support/observations.js";
import { writeStore } from "../support/plain-store.js";
import { ANALYSIS_COORDINATES, range, WEATHER } from "../support/runs.js";

const PUBLIC = {
  "ncep/air_2022.nc": "ncep-r1-global/air_2022_day5.nc",
  "ncep/hgt_2022.nc": "ncep-r1-global/hgt_2022_day5.nc",
  "t2m.nc": "heatwave/NFrance_hourly_Sep.nc",
  "gfs.t12z.pgrb2.0p25.f000": "gfs-grib2/gfs.t12z.pgrbf120.2p5deg.grib2",
  "OR_ABI-L2-LSTM2-M6_G16_s20211381700538.nc":
    "goes/OR_ABI-L2-LSTM2-M6_G16_s20211381700538_e20211381700595_c20211381701211.nc",
  "720538-00164-2021": "isd/720538-00164-2021",
  "isd-history.csv": "isd/isd-history.csv",
  run: "fv3-c48",
};

const { level, lat, lon } = ANALYSIS_COORDINATES;
const ALOFT = ["time", "level", "latitude", "longitude"];
const SURFACE = ["time", "latitude", "longitude"];
const aloft = (name, units) => [
  ALOFT,
  units,
  (at) => WEATHER[name]({ ...at, lat: at.latitude, lon: at.longitude, time: 0 }),
];
const T2M = { t2m: [SURFACE, "K", (at) => 280 + 10 * Math.cos(at.latitude / 57) + Math.sin(at.time + at.longitude)] };
const ANALYSIS = {
  ...{ t: aloft("t", "K"), u: aloft("u", "m/s"), v: aloft("v", "m/s"), q: aloft("q", "kg/kg"), gh: aloft("gh", "m") },
  ...{ msl: [SURFACE, "Pa", () => 101_000], d2m: [SURFACE, "K", () => 270], ...T2M },
};

/** Four times a day, from each of some days on. */
async function writeWeather(path, days, fields, timesEach = 5) {
  const time = days.flatMap((day) => range((Date.parse(day) - Date.UTC(1970, 0)) / 3_600_000, 6, timesEach));
  const coordinates = { time, ...(fields.t && { level }), latitude: lat, longitude: lon };
  await convert(writeStore(`${path}.draft`, coordinates, fields, { units: "hours since 1970-01-01" }), path);
  rmSync(`${path}.draft`, { recursive: true });
}

export async function writeStandIns(folder) {
  const at = (path) => (mkdirSync(dirname(join(folder, path)), { recursive: true }), join(folder, path));
  for (const [path, source] of Object.entries(PUBLIC)) symlinkSync(publicData("weather", source), at(path));
  for (const day of ["2022-01-01", "2022-09-26"]) await writeWeather(at(`era5/${day.slice(0, 7)}.nc`), [day], ANALYSIS);
  for (const day of ["2020-01-31", "2020-02-01", "2024-02-01"])
    await writeWeather(at(`${day.slice(0, 7)}.nc`), [day], ANALYSIS, 4);
  await writeWeather(at("era5.zarr"), ["2022-01-01"], ANALYSIS, 12);
  await writeWeather(at("tas_2022.nc"), ["2022-01-01"], { tas: T2M.t2m });
  await writeWeather(at("terrain.nc"), ["2022-01-01"], {
    orog: [SURFACE.slice(1), "m", (at) => Math.abs(at.latitude)],
  });
  await writeWeather(at("goes/OR_TPW_1.nc"), ["2022-01-01"], { TPW: [SURFACE, "mm", () => 3] }, 1);
  await writeReferences(at("era5"), { out: at("refs/all.json") });
  const report = { station: "A01", lat: 40, lon: 10, elevation: 0, sp: 99_000, t2m: 261, u10: 5, v10: 0 };
  for (const path of ["reports.csv", "farm.csv"]) writeReports(at(path), "2022-01-01T00:00Z", [report]);
}

/** What a page needs besides, by its path. `purpose` is `"commands"` or `"code"`. */
export const EXTRAS = {
  "docs/archives.md": (at) => {
    rmSync(at("era5.zarr"), { recursive: true });
    cpSync(at("2024-02.nc"), at("era5/2024-02.nc"));
  },
  "docs/events.md": async (at, shell, purpose) => {
    if (purpose === "code") return;
    await shell("isotach forecast --init era5/2022-01.nc --out runs/july");
    await writeWeather(at("era5/t2m_1991.nc"), ["1990-12-20", "1991-12-20", "1992-12-20"], T2M, 120);
  },
  "docs/grib.md": (_, shell) =>
    shell("grib_set -S -w typeOfLevel=isobaricInhPa -s step=126 gfs.t12z.pgrb2.0p25.f000 gfs.t12z.pgrb2.0p25.f006"),
  "docs/report.md": async (at, shell, purpose) => {
    if (purpose === "code") return;
    await shell("isotach forecast --init era5/2022-01.nc --out runs/jan");
    symlinkSync("era5", at("analyses"));
  },
  "docs/stations.md": (at) => {
    mkdirSync(at("isd"));
    writeFileSync(at("isd/720538-00164-2022.gz"), gzipSync(readFileSync(at("720538-00164-2021"))));
  },
};

/** For each script of examples/, what it is given and what it then prints. */
export const SCRIPTS = {
  "load-batches.js": { args: ["era5.zarr", "t2m"], prints: /RMSE [\d.]+ in 11 samples/ },
  "own-model.js": { args: ["runs/own"], prints: /day 20: spread [2-5]\./ },
  "own-process.js": { args: ["runs/own"], prints: /12 h: [\d.]+ hPa/ },
  "qg.yaml": { args: [], prints: /qg_demo/ },
};
