import { readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { parseRegion } from "../../src/grids/region.js";
import { fetchSource, InputError, openDataset, readStations, readTimes, readValues } from "../../src/index.js";
import { satellitesFor } from "../../src/sources/goes.js";
import { message } from "../formats/grib/messages.js";
import { ghcnhColumns, isdCsvRow, parquetOf } from "../formats/stations/samples.js";
import { scratchFolder } from "../support/files.js";
import { writeStore } from "../support/plain-store.js";
import { isotach } from "../support/processes.js";
import { filesUnder, isolate, serveObjects, smallNetcdf } from "./services.js";

const scratch = scratchFolder();
isolate(scratch);

/** Fetches twice, and insists that the second time asks for nothing. */
async function fetchTwice(server, options) {
  const first = await fetchSource({ url: server.url, ...options });
  const asked = server.requests.length;
  expect(await fetchSource({ url: server.url, ...options })).toEqual({ ...first, downloadedBytes: 0 });
  expect(server.requests).toHaveLength(asked);
  return first;
}

describe("GRIB services", () => {
  const FIELDS = [
    ["TMP", 500],
    ["TMP", 700],
    ["RH", 500],
    ["TMP", 850],
    ["RH", 850],
  ];
  const MESSAGES = FIELDS.map(([name, hpa], index) =>
    message([1, 2, 3, 4, 5, index], { level: [100, 100 * hpa], code: name === "RH" ? [1, 1] : [0, 0] }),
  );
  const [LENGTH, GRIB] = [MESSAGES[0].length, Buffer.concat(MESSAGES)];
  const idx = (shift = 0) =>
    FIELDS.map(([name, hpa], at) => `${at + 1}:${at * LENGTH + shift}:d=2022010100:${name}:${hpa} mb:anl:`).join("\n");
  const gfsFile = (hour, step) => `/noaa-gfs-bdp-pds/gfs.20220101/${hour}/atmos/gfs.t${hour}z.pgrb2.0p25.f${step}`;
  const serveGfs = (...paths) =>
    serveObjects(
      Object.fromEntries(
        paths.flatMap((path) => [
          [path, GRIB],
          [`${path}.idx`, idx()],
        ]),
      ),
    );
  const GFS = { source: "gfs", start: "2022-01-01", variables: ["t", "q"], levelsHpa: [500, 850] };
  const WANTED = Buffer.concat(MESSAGES.toSpliced(1, 1));

  test("GFS gives only the wanted messages, of each run or of each step, and is sent no credentials", async () => {
    vi.stubEnv("AWS_ACCESS_KEY_ID", "id");
    vi.stubEnv("AWS_SECRET_ACCESS_KEY", "secret");
    const server = await serveGfs(gfsFile("00", "000"), gfsFile("06", "000"), gfsFile("00", "006"));
    const { files, downloadedBytes } = await fetchTwice(server, { ...GFS, end: "2022-01-01T06" });
    expect([files.map(({ path }) => readFileSync(path)), downloadedBytes]).toEqual([
      [WANTED, WANTED],
      2 * WANTED.length,
    ]);
    const steps = await fetchTwice(server, { ...GFS, end: "2022-01-01T06", forecast: true });
    expect(steps.files.map(({ path }) => basename(path))).toEqual([
      "gfs-2022010100-0h.grib2",
      "gfs-2022010100-6h.grib2",
    ]);
    expect(steps.downloadedBytes).toBe(WANTED.length);
    expect(server.requests.filter(({ headers }) => headers.authorization)).toEqual([]);
  });

  test.each([
    ["cuts every reply short", { cutAt: 150 }],
    ["ignores ranges", { ignoreRange: true }],
  ])("a server that %s gives the same file", async (_, fault) => {
    const server = await serveGfs(gfsFile("00", "000"));
    server.fault = ({ url }) =>
      server.requests.length === 1 ? { status: 503 } : url.endsWith("f000") ? fault : undefined;
    expect(readFileSync((await fetchSource({ ...GFS, url: server.url })).files[0].path)).toEqual(WANTED);
  });

  test("a stale index, a missing run and a missing level are told", async () => {
    const server = await serveGfs(gfsFile("00", "000"));
    const { warnings } = await fetchTwice(server, { ...GFS, levelsHpa: [500, 700] });
    expect(warnings).toEqual(["Files of gfs lack q at 700 hPa."]);
    await expect(fetchSource({ ...GFS, url: server.url, start: "2022-01-01T12" })).rejects.toThrow(
      /There is no s3:.*t12z/,
    );
    server.files.set(`${gfsFile("00", "000")}.idx`, Buffer.from(idx(3)));
    await expect(fetchSource({ ...GFS, url: server.url })).rejects.toThrow(/not whole GRIB messages/);
  });

  test.each([
    ["20260101", "00", "oper"],
    ["20260101", "06", "scda"],
    ["20260601", "18", "oper"],
  ])("ECMWF's run of %s %s is in stream %s", async (day, hour, stream) => {
    const stem = `/${day}/${hour}z/ifs/0p25/${stream}/${day}${hour}0000-0h-${stream}-fc`;
    const index = FIELDS.map(([name, hpa], at) =>
      JSON.stringify({
        param: name === "RH" ? "r" : "t",
        levtype: "pl",
        levelist: `${hpa}`,
        _offset: at * LENGTH,
        _length: LENGTH,
      }),
    );
    const server = await serveObjects({ [`${stem}.grib2`]: GRIB, [`${stem}.index`]: index.join("\n") });
    const { files } = await fetchTwice(server, { ...GFS, source: "ecmwf", start: day + hour });
    expect([server.requests[0].url, readFileSync(files[0].path)]).toEqual([`${stem}.index`, WANTED]);
  });
});

test("ARCO is cut to the levels and to a region across its seam, within its valid times", async () => {
  const coordinates = {
    time: [0, 6, 48],
    level: [500, 700, 850],
    latitude: [20, 10, 0],
    longitude: [0, 90, 180, 270, 350],
  };
  const valueAt = ({ time, level, latitude, longitude }) => 1e6 * time + 1000 * level + latitude + longitude / 10;
  const store = writeStore(scratch("arco"), coordinates, {
    temperature: [Object.keys(coordinates), "K", valueAt],
    geopotential_at_surface: [["latitude", "longitude"], "m**2 s**-2", ({ longitude }) => longitude],
  });
  const attrs = JSON.stringify({ valid_time_start: "2020-09-01", valid_time_stop: "2020-09-02" });
  const objects = { ...filesUnder(store), ".zattrs": attrs };
  const metadata = Object.fromEntries(
    Object.entries(objects)
      .filter(([key]) => /\.z/.test(key))
      .map(([key, text]) => [key, JSON.parse(text)]),
  );
  objects[".zmetadata"] = JSON.stringify({ zarr_consolidated_format: 1, metadata });
  const root = "/gcp-public-data-arco-era5/ar/full_37-1h-0p25deg-chunk-1.zarr-v3/";
  const server = await serveObjects(
    Object.fromEntries(Object.entries(objects).map(([key, content]) => [root + key, content])),
  );
  vi.stubEnv("STORAGE_EMULATOR_HOST", server.url);
  const request = {
    source: "arco",
    url: undefined,
    start: "2020-09-01T06",
    region: [5, -20, 25, 100],
    variables: ["t", "orog"],
    levelsHpa: [500, 850],
  };

  using dataset = await openDataset((await fetchTwice(server, request)).files[0].path);
  const values = async (name) => [...(await readValues(dataset.variables.get(name))).data];
  const points = [500, 850].flatMap((level) =>
    [10, 20].flatMap((latitude) => [350, 0, 90].map((longitude) => ({ time: 6, level, latitude, longitude }))),
  );
  expect([await values("longitude"), await values("temperature")]).toEqual([[-10, 0, 90], points.map(valueAt)]);
  expect(await readTimes(dataset.variables.get("time"))).toEqual(["2020-09-01T06:00:00Z"]);
  await expect(fetchSource({ ...request, start: "2020-09-03" })).rejects.toThrow(/runs from 2020-09-01 to 2020-09-02/);
});

describe("GOES", () => {
  const scan = (start) =>
    `/noaa-goes16/ABI-L2-TPWF/2022/${start.slice(0, 3)}/${start.slice(3, 5)}/OR_ABI-L2-TPWF-M6_G16_s2022${start}207_e0_c0.nc`;
  const STARTS = ["0312310", "0312320", "0312340", "0312350", "0312357", "0320010"];
  const FILE = smallNetcdf();
  const serveScans = () => serveObjects(Object.fromEntries(STARTS.map((start) => [scan(start), FILE])));
  const GOES = { source: "goes", start: "2022-02-01", region: "atlantic", retries: 1 };

  test.each([
    ["2022-01-01", "atlantic", [16]],
    ["2025-04-07", "atlantic", [19]],
    ["2018-06-01", "pacific", [16]],
    ["2022-01-01", "pacific", [17]],
    ["2023-01-04", "10,170,30,-170", [18]],
    ["2024-01-01", undefined, [16, 18]],
  ])("on %s, %s is seen by %s", (day, region, numbers) => {
    expect(satellitesFor(Date.parse(day), region && parseRegion(region))).toEqual(numbers);
  });

  test("the nearest scan is found on a later page of the hour before, and empty hours are told", async () => {
    const server = await serveScans();
    expect((await fetchTwice(server, GOES)).files.map(({ path }) => basename(path))).toEqual([
      basename(scan("0312357")),
    ]);
    const { warnings } = await fetchSource({ ...GOES, url: server.url, end: "2022-02-01T06" });
    expect(warnings).toEqual([expect.stringMatching(/no scan within 30 minutes of 2022-02-01T06/)]);
    await expect(fetchSource({ ...GOES, url: server.url, start: "2022-03-01" })).rejects.toThrow(/no scan/);
  });

  test("a damaged download is refused, and a damaged cache is filled again", async () => {
    const server = await serveScans();
    server.fault = () => ({ body: smallNetcdf(4000, 2) });
    await expect(fetchSource({ ...GOES, url: server.url })).rejects.toThrow(/checksum does not match/);
    server.fault = () => undefined;
    const [{ path }] = (await fetchSource({ ...GOES, url: server.url })).files;
    writeFileSync(path, smallNetcdf(4000, 3));
    await fetchSource({ ...GOES, url: server.url });
    expect(readFileSync(path)).toEqual(FILE);
  });

  test("a file that changed since the interruption starts again", async () => {
    const server = await serveScans();
    server.fault = () => ({ cutAt: 1000 });
    await expect(fetchSource({ ...GOES, url: server.url })).rejects.toThrow(/could not be read/);
    server.fault = () => undefined;
    server.files.set(scan("0312357"), smallNetcdf(4000, 2));
    expect(readFileSync((await fetchSource({ ...GOES, url: server.url })).files[0].path)).toEqual(smallNetcdf(4000, 2));
  });

  test("two fetches can share a cache", async () => {
    const server = await serveScans();
    const [first, second] = await Promise.all([0, 1].map(() => fetchSource({ ...GOES, url: server.url })));
    expect([first.files, readFileSync(first.files[0].path)]).toEqual([second.files, FILE]);
  });
});

describe("stations", () => {
  // The first is outside the region, the second closed long ago, the third has no file and the last is far from the rest.
  const PLACES = [
    [0.5, 100],
    [50, 1],
    [50, 2],
    [50, 3],
    [50.1, 3],
    [50.2, 3],
    [59, -9],
  ];
  const idOf = (at) => `00000${at}99999`;
  const list = PLACES.map(
    ([lat, lon], at) => `00000${at},99999,${lat},${lon},19900101,${at === 1 ? 19991231 : 20210903}`,
  );
  const serveIsd = () =>
    serveObjects({
      "/isd-history.csv": ["USAF,WBAN,LAT,LON,BEGIN,END", ...list].join("\n"),
      ...Object.fromEntries(
        [2021, 2022].flatMap((year) =>
          [0, 1, 3, 4, 5, 6].map((at) => {
            const rows = ["01-01T00", "07-01T00", "12-31T23"].map((time) =>
              isdCsvRow({ id: idOf(at), time: `${year}-${time}:00:00` }),
            );
            return [`/noaa-global-hourly-pds/${year}/${idOf(at)}.csv`, rows.join("\n")];
          }),
        ),
      ),
    });
  const ISD = {
    source: "stations",
    start: "2021-12-31T22",
    end: "2022-01-01T02",
    region: [45, -10, 60, 10],
    retries: 0,
  };

  test("the region comes before the limit, which is spread over it and skips stations without data", async () => {
    const { files, warnings } = await fetchTwice(await serveIsd(), { ...ISD, limit: 2 });
    const { texts, numbers } = await readStations(files[0].path);
    expect(texts.station).toEqual([6, 6, 5, 5].map(idOf));
    expect([...new Set(numbers.time)]).toEqual([Date.UTC(2021, 11, 31, 23), Date.UTC(2022, 0, 1)]);
    expect(warnings).toEqual([expect.stringMatching(/has 5 stations, and 2 were fetched/)]);
  });

  test("a station that fails is left out, and alone is asked for again", async () => {
    const server = await serveIsd();
    server.fault = ({ url }) => (url.includes(idOf(3)) ? { status: 500 } : undefined);
    expect((await fetchSource({ ...ISD, url: server.url })).warnings).toEqual([
      expect.stringMatching(/^1 stations are left out.*500/),
    ]);
    server.fault = () => undefined;
    server.sentBytes = 0;
    expect((await readStations((await fetchSource({ ...ISD, url: server.url })).files[0].path)).rows).toBe(8);
    expect(server.sentBytes).toBe(2 * server.files.get(`/noaa-global-hourly-pds/2022/${idOf(3)}.csv`).length);
  });

  test("after ISD's end they come from GHCNh, where an empty reply is no station", async () => {
    const file = (id) => `/access/by-year/2026/parquet/GHCNh_${id}_2026.parquet`;
    const server = await serveObjects({
      "/doc/ghcnh-station-list.csv":
        "GHCN_ID,LATITUDE,LONGITUDE,ELEVATION,STATE,NAME\nICM00004018,64.5,-23.25,120.5,,POINT\nICM00004019,64,-22,1,,VOID\n",
      [file("ICM00004018")]: parquetOf(ghcnhColumns({ times: ["2026-01-01T06:00:00", "2026-01-02T06:00:00"] })),
      [file("ICM00004019")]: "",
    });
    const { files } = await fetchTwice(server, { source: "stations", start: "2026-01-01" });
    expect((await readStations(files[0].path)).texts.station).toEqual(["ICM00004018"]);
  });

  test("the command fetches several sources, and prints their paths", async () => {
    const server = await serveIsd();
    server.files.set(
      "/noaa-goes16/ABI-L2-TPWF/2022/001/00/OR_ABI-L2-TPWF-M6_G16_s20220010000207_e0_c0.nc",
      smallNetcdf(),
    );
    const { status, stdout } = await isotach([
      "fetch",
      "isd",
      "goes",
      "--start",
      "2022-01-01",
      "--region",
      "45,-40,60,10",
      "--limit",
      "1",
      "--url",
      server.url,
    ]);
    expect([
      status,
      stdout
        .trim()
        .split("\n")
        .map((path) => basename(path).slice(0, 14)),
    ]).toEqual([0, ["isd-2022010100", "OR_ABI-L2-TPWF"]]);
  });
});

test.each([
  [{ source: "era" }, /Did you mean "era5"/],
  [{ source: "gfs", start: "2022-01-01T03" }, /every 6 h/],
  [{ source: "gfs", start: "01/02/2022" }, /year first/],
  [{ source: "gfs", end: "2021-01-01" }, /before the start/],
  [{ source: "gfs", limit: 3 }, /no option limit/],
  [{ source: "gfs", url: "http://me:secret@127.0.0.1:1" }, /^(?!.*secret).*without a password/],
  [{ source: "goes", region: "indian" }, /No GOES satellite saw/],
  [{ source: "goes", start: "2010-01-01" }, /begins on 2017-12-18/],
  [{ source: "isd", start: "2026-01-01" }, /successor/],
])("%j is refused", async (options, cause) => {
  const server = await serveObjects();
  const error = await fetchSource({ start: "2022-01-01", url: server.url, ...options }).catch((thrown) => thrown);
  expect([error instanceof InputError, error.message, server.requests]).toEqual([
    true,
    expect.stringMatching(cause),
    [],
  ]);
});
