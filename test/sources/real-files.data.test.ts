import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { forecast, openDataset } from "../../src/index.js";
import { Tally } from "../../src/prepare/observations/observation.js";
import { readWaterImage, waterObservations } from "../../src/prepare/observations/satellite.js";
import { publicData, scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { readOutput, TINY } from "../support/runs.js";
import { isolate, serveObjects } from "./services.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
isolate(scratch);

// By discipline, category and number, as wgrib2 names them.
const NAMES = {
  "0,0,0": "TMP",
  "0,1,1": "RH",
  "0,2,2": "UGRD",
  "0,2,3": "VGRD",
  "0,3,0": "PRES",
  "0,3,1": "PRMSL",
  "0,3,5": "HGT",
  "2,0,0": "LAND",
};

function indexOf(grib) {
  const lines = [];
  for (let start = 0; start < grib.length; start += grib.readUint32BE(start + 12)) {
    for (let at = start + 16; grib.toString("latin1", at, at + 4) !== "7777"; at += grib.readUint32BE(at)) {
      if (grib[at + 4] !== 4) continue;
      const name = NAMES[[grib[start + 6], grib[at + 9], grib[at + 10]].join()] ?? "OTHER";
      const level = { 1: "surface", 100: `${grib.readUint32BE(at + 24) / 100} mb`, 101: "mean sea level" }[
        grib[at + 22]
      ];
      lines.push(`${lines.length + 1}:${start}:d=2011011012:${name}:${level}:120 hour fcst:`);
    }
  }
  return lines.join("\n");
}

test("a forecast from the messages that the GFS client picks is that from the whole file", async () => {
  const init = publicData("weather/gfs-grib2/gfs.t12z.pgrbf120.2p5deg.grib2");
  const [grib, path] = [readFileSync(init), "/noaa-gfs-bdp-pds/gfs.20110115/12/gfs.t12z.pgrb2.0p25.f000"];
  const server = await serveObjects({ [path]: grib, [`${path}.idx`]: indexOf(grib) });
  const common = {
    ...TINY,
    physics: "moist",
    hours: 0,
    members: 1,
    filterImbalance: false,
    start: "2011-01-15T12",
    gpu,
  };
  const fetched = await forecast({ ...common, source: { name: "gfs", url: server.url }, out: scratch("fetched") });
  const direct = await forecast({ ...common, init, out: scratch("direct") });
  expect(server.sentBytes).toBeLessThan(0.4 * grib.length);
  expect(fetched.summary.surface).toMatchObject({
    terrain: expect.stringMatching(/gfs-2011011512/),
    land: expect.stringMatching(/gfs-2011011512/),
  });
  const [ours, theirs] = await Promise.all([fetched, direct].map(({ out }) => readOutput(out, "sp")));
  expect(Math.max(...ours.map((value, at) => Math.abs(value - theirs[at])))).toBeLessThan(100);
});

test("an image on GOES's fixed grid becomes boxes where the satellite looked", async () => {
  const dataset = await openDataset(publicData("weather/goes/OR_ABI-L2-LSTM2-*.nc"));
  // Precipitable water has the layout of this product, whose kelvins are read here as millimetres and scaled down.
  const land = dataset.variables.get("LST");
  const variables = new Map(dataset.variables).set("TPW", {
    ...land,
    name: "TPW",
    attrs: { ...land.attrs, units: "mm" },
  });
  const at = (time) =>
    readWaterImage({ ...dataset, variables }, { centreMs: Date.parse(time), halfWidthMs: 3_600_000 });
  expect(await at("2021-05-18T12:00Z")).toBeUndefined();
  const [image, tally] = [await at("2021-05-18T17:00Z"), new Tally()];
  const boxes = waterObservations([{ ...image, millimetres: image.millimetres.map((value) => value / 10) }], 50, tally);
  expect(tally.offered - (tally.rejected.flagged ?? 0)).toBe(46692);
  const extent = dataset.variables.get("geospatial_lat_lon_extent").attrs;
  expect(boxes.length).toBeGreaterThan(50);
  for (const { lat, lon } of boxes) {
    expect(lat > extent.geospatial_southbound_latitude && lat < extent.geospatial_northbound_latitude).toBe(true);
    expect(lon > extent.geospatial_westbound_longitude && lon < extent.geospatial_eastbound_longitude).toBe(true);
  }
});
