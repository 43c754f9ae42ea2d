import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { inspect } from "node:util";
import { zipSync } from "fflate";
import { expect, test, vi } from "vitest";
import { fetchSource, InputError } from "../../src/index.js";
import { scratchFolder } from "../support/files.js";
import { isotach } from "../support/processes.js";
import { CDS_KEY, filesUnder, isolate, serveCds, serveObjects, smallNetcdf } from "./services.js";

const scratch = scratchFolder();
isolate(scratch);
const FILE = smallNetcdf();
const ONE_JOB = { source: "era5", start: "2022-01-01", variables: ["t"], retries: 1 };
const failure = (options = {}) => fetchSource({ ...ONE_JOB, ...options }).then(expect.unreachable, (error) => error);

test("jobs ask for just the times and the area, outlast a rate limit, and are not made twice", async () => {
  const cds = await serveCds(FILE, { states: ["running", "successful"] });
  cds.fault = () => cds.api.requests.length <= 2 && { status: 429 };
  const request = {
    source: "era5",
    start: "2021-12-31T18",
    end: "2022-01-02",
    everyHours: 12,
    region: [10.1, 170, 20, -170.1],
    variables: ["t", "orog"],
    levelsHpa: [850, 500],
  };
  const { files } = await fetchSource(request);
  const asked = cds.jobs.map(
    ({ dataset, inputs }) =>
      `${dataset} ${inputs.variable} ${inputs.year}-${inputs.month}-${inputs.day} ${inputs.time}`,
  );
  expect(asked.sort()).toEqual([
    "reanalysis-era5-pressure-levels temperature 2021-12-31 18:00",
    "reanalysis-era5-pressure-levels temperature 2022-01-01,02 06:00,18:00",
    "reanalysis-era5-single-levels geopotential 2021-12-31 18:00",
    "reanalysis-era5-single-levels geopotential 2022-01-01,02 06:00,18:00",
  ]);
  expect(cds.jobs.find(({ inputs }) => inputs.pressure_level).inputs).toMatchObject({
    area: [20, 170, 10, 190],
    pressure_level: ["500", "850"],
    data_format: "netcdf",
  });
  expect(files.map(({ path }) => readFileSync(path))).toEqual([FILE, FILE, FILE, FILE]);
  expect(cds.results.requests.filter(({ headers }) => headers["private-token"])).toEqual([]);

  const before = cds.api.requests.length + cds.results.requests.length;
  expect(await fetchSource(request)).toMatchObject({ files, downloadedBytes: 0 });
  expect(cds.api.requests.length + cds.results.requests.length).toBe(before);
  expect(Buffer.concat(Object.values(filesUnder(process.env.ISOTACH_CACHE))).includes(CDS_KEY)).toBe(false);
});

test("a zipped reply is unpacked inside the cache", async () => {
  await serveCds(zipSync({ "../instant.nc": FILE, "accum.nc": smallNetcdf(8) }));
  const { files } = await fetchSource(ONE_JOB);
  expect(files.map(({ path, bytes }) => [basename(path), bytes])).toEqual([
    ["era5-pressure-levels-20220101-.._instant.nc", FILE.length],
    ["era5-pressure-levels-20220101-accum.nc", 88],
  ]);
});

test("an interrupted run's job and download are taken up again", async () => {
  const cds = await serveCds(FILE);
  cds.results.fault = () => ({ cutAt: 1000 });
  expect((await failure()).message).toMatch(/result.nc could not be read in 2 attempts/);
  cds.results.fault = () => undefined;
  const { files, downloadedBytes } = await fetchSource(ONE_JOB);
  expect([cds.jobs.length, downloadedBytes, readFileSync(files[0].path)]).toEqual([1, FILE.length - 2000, FILE]);
});

test.each([
  ["a failed job", FILE, { states: ["failed"] }, /ended as failed.*MARS returned no data/],
  ["a dismissed job", FILE, { states: ["dismissed"] }, /ended as dismissed/],
  ["an error page", Buffer.from("<html>Busy</html>"), {}, /result.nc arrived, but is not sound: it is an HTML/],
  ["an empty file", Buffer.alloc(0), {}, /it is empty/],
  ["an empty zip", zipSync({}), {}, /holds no data/],
])("%s is told, and not kept", async (_, content, options, cause) => {
  const cds = await serveCds(content, options);
  expect((await failure()).message).toMatch(cause);
  await failure();
  expect(cds.jobs).toHaveLength(2);
});

test("a wrong size, an empty answer and a licence are told", async () => {
  const cds = await serveCds(FILE);
  cds.announcedBytes++;
  expect((await failure()).message).toMatch(/4080 bytes, not the 4081 announced/);
  cds.fault = () => ({ status: 201 });
  expect((await failure()).message).toMatch(/is empty, or not JSON/);
  cds.fault = () => ({ status: 403, json: { title: "required licences not accepted" } });
  expect(await failure()).toMatchObject({
    name: "InputError",
    message: expect.stringMatching(/licences not accepted/),
  });
});

test("the key goes to no other host, whatever a link, a redirect or a configuration says", async () => {
  const [cds, other] = [await serveCds(FILE), await serveObjects()];
  cds.fault = () => ({ status: 201, json: { links: [{ rel: "monitor", href: `${other.url}/job` }] } });
  expect((await failure()).message).toMatch(/another host/);
  cds.fault = () => ({ status: 307, headers: { location: other.url } });
  expect((await failure()).message).toMatch(/307/);
  expect((await failure({ url: other.url })).message).toMatch(/The CDS key belongs to/);
  expect(other.requests).toEqual([]);
});

test("a key that the server echoes reaches no message", async () => {
  await serveCds(FILE);
  vi.stubEnv("ECMWF_DATASTORES_KEY", "mistyped-secret");
  const { status, stdout, stderr } = await isotach(["fetch", "era5", "--start", "2022-01-01", "--verbose"]);
  expect([status, stderr.includes("No such key as [key]")]).toEqual([2, true]);
  expect(stdout + stderr + inspect(await failure(), { depth: 9 })).not.toContain("mistyped-secret");
});

test("settings come from .cdsapirc, however it was saved", async () => {
  const cds = await serveCds(FILE);
  for (const name of ["URL", "KEY"]) vi.stubEnv(`ECMWF_DATASTORES_${name}`, undefined);
  expect(await failure()).toBeInstanceOf(InputError);
  mkdirSync(process.env.HOME);
  writeFileSync(
    join(process.env.HOME, ".cdsapirc"),
    `\ufeffurl: ${cds.api.url}/api/\r\nkey: ${CDS_KEY} \r\n`,
    "utf16le",
  );
  expect((await fetchSource(ONE_JOB)).files).toHaveLength(1);
});
