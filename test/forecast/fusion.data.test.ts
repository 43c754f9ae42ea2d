import { expect, test } from "vitest";
import { latitudesDeg, longitudesDeg } from "../../src/grids/latlon.js";
import { forecast, readStations } from "../../src/index.js";
import { Mesh } from "../../src/models/atmosphere/mesh.js";
import { modelTerrain } from "../../src/models/atmosphere/terrain.js";
import { Catalog } from "../../src/prepare/weather/catalog.js";
import { stencilAt } from "../../src/prepare/observations/stencil.js";
import { publicData, scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { errorsAt, seededNoise, SURFACE_VARIABLES, surfaceOf, writeReports } from "../support/observations.js";
import { writeStore } from "../support/plain-store.js";
import { ncepRun } from "../support/runs.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const NOISE = { sp: 50, t2m: 1, u10: 1.5, v10: 1.5 };
const GROSS = { sp: 1200, t2m: 15, u10: 20, v10: 0 };

test(
  "stations and an image drawn from the next day's analysis cut the error where none was given",
  { timeout: 600_000 },
  async () => {
    const common = {
      ...ncepRun(),
      region: [15, -135, 60, -60],
      resolution: 1,
      boundaries: "held",
      hours: 6,
      members: 1,
      nests: false,
      gpu,
    };
    const run = (name, options) =>
      forecast({ ...common, output: { variables: SURFACE_VARIABLES }, out: scratch(name), ...options });
    const [truthRun, plainRun] = [await run("truth", { start: "2022-01-02" }), await run("plain", {})];
    const { grid } = truthRun.summary;
    using mesh = new Mesh(gpu, grid, grid.levels);
    using orography = await Catalog.open(common.orography);
    const terrain = await modelTerrain(mesh, await orography.require("terrain"));

    // Real stations, at their real heights above or below the model's ground.
    const { numbers, texts } = await readStations(publicData("weather/isd/isd-history.csv"));
    const places = texts.station
      .map((station, row) => ({
        station,
        lat: numbers.lat[row],
        lon: numbers.lon[row],
        elevation: numbers.elevation[row],
        end: numbers.end[row],
      }))
      .filter(
        ({ lat, lon, elevation, end }) =>
          lat > 24 && lat < 52 && lon > -126 && lon < -68 && elevation >= 0 && end > Date.UTC(2023, 0),
      )
      .filter((_, index) => index % 3 === 0);
    const [given, withheld] = [places.filter((_, index) => index % 4), places.filter((_, index) => index % 4 === 0)];
    const truth = await surfaceOf(truthRun);
    const { normal } = seededNoise(3);
    const reports = given.map((place, index) => {
      const [report, riseM] = [
        { ...place, ...truth(place) },
        place.elevation - stencilAt(grid, place)((cell) => terrain[cell] / 9.80616),
      ];
      report.sp *= Math.exp(-riseM / (29.27 * (report.t2m - 0.00325 * riseM)));
      report.t2m -= 0.0065 * riseM;
      for (const name of Object.keys(NOISE))
        report[name] += NOISE[name] * normal() + (index % 25 === 0 ? (index % 50 ? 1 : -1) * GROSS[name] : 0);
      return report;
    });
    // Cloud hides a third of the image.
    const pixels = { lat: [...latitudesDeg(grid)], lon: [...longitudesDeg(grid)] };
    const seen = ({ lat, lon }) =>
      Math.sin(lat) * Math.cos(0.8 * lon) > 0.2 ? NaN : Math.max(0, truth({ lat, lon }).tcwv + 2 * normal());
    const image = await writeStore(scratch("water.zarr"), pixels, { tpw: [["lat", "lon"], "mm", seen] });
    const fusedRun = await run("fused", {
      observations: [writeReports(scratch("reports.csv"), "2022-01-01", reports), image],
    });

    for (const time of [0, 1]) {
      const [right, plain, fused] = await Promise.all(
        [truthRun, plainRun, fusedRun].map((one) => surfaceOf(one, time)),
      );
      const [before, after] = [errorsAt(withheld, plain, right), errorsAt(withheld, fused, right)];
      for (const name of Object.keys(before)) {
        console.log(
          `${6 * time} h, ${name} at ${withheld.length} withheld stations: ${before[name].toFixed(2)} to ${after[name].toFixed(2)}`,
        );
        expect.soft(after[name]).toBeLessThan((time === 0 ? 0.7 : 1) * before[name]);
      }
    }
    const planted = given.filter((_, index) => index % 25 === 0).map(({ station }) => station);
    for (const name of ["pressure", "temperature", "wind"]) {
      const { rejectedStations, rejected, errors } = fusedRun.summary.observations[name];
      const sound = rejectedStations.filter(({ station, reason }) => reason !== "height" && !planted.includes(station));
      const caught = planted.filter((station) => rejectedStations.some((one) => one.station === station));
      console.log(
        `${name}: rejected ${caught.length} of ${planted.length} planted and ${sound.length} sound stations of ${given.length}`,
        rejected,
        errors,
      );
      expect.soft(caught).toEqual(planted);
      expect.soft(sound.length).toBeLessThan(0.01 * given.length);
    }
  },
);
