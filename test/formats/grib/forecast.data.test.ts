import { readFileSync, writeFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { forecast } from "../../../src/forecast/forecast.js";
import { score } from "../../../src/forecast/score.js";
import { publicData, scratchFolder } from "../../support/files.js";

const scratch = scratchFolder();
const GFS = publicData("weather/gfs-grib2/gfs.t12z.pgrbf120.2p5deg.grib2");
const OPTIONS = { variables: ["gh", "t"], levelsHpa: [500] };

/** The sample, as if from another start and step. */
function relabelled(startHour, stepHours) {
  const bytes = readFileSync(GFS);
  for (let start = 0; start < bytes.length; start += bytes.readUInt32BE(start + 12)) {
    const end = start + bytes.readUInt32BE(start + 12) - 4;
    for (let at = start + 16; at < end; at += bytes.readUInt32BE(at)) {
      if (bytes[at + 4] === 1) bytes[at + 16] = startHour;
      if (bytes[at + 4] === 4) bytes.writeUInt32BE(stepHours, at + 18);
    }
  }
  return bytes;
}

beforeAll(async () => {
  await forecast({ init: GFS, resolution: 5, levels: 10, hours: 6, outputEvery: 3, members: 1, out: scratch("run") });
  writeFileSync(scratch("later"), relabelled(12, 123));
  writeFileSync(scratch("runs"), Buffer.concat([relabelled(12, 120), relabelled(12, 123), relabelled(15, 123)]));
});

test("a forecast starts from one GFS file, at its valid time, on its terrain", () => {
  const { metrics, surface } = JSON.parse(readFileSync(scratch("run", "summary.json"), "utf8"));
  expect(metrics.map(({ time }) => time)).toEqual(["12", "15", "18"].map((hour) => `2011-01-15T${hour}:00:00Z`));
  expect(surface).toMatchObject({ terrain: expect.stringContaining('"orog"'), land: expect.stringContaining('"lsm"') });
});

test("GRIB truth counts at its time plus its step", async () => {
  const { scores } = await score(scratch("run"), { truth: scratch("later"), ...OPTIONS });
  expect(scores.map(({ variable, hours }) => [variable, hours])).toEqual([
    ["gh", 3],
    ["t", 3],
  ]);
  // The truth is the start itself, so this is the error of initialising plus three hours of weather.
  // A whole day of weather changes the height by about 50 m.
  expect(scores[0].rmse).toBeLessThan(25);
  expect(scores[1].rmse).toBeLessThan(1.5);
});

test("GRIB truth may have several starts and several steps", async () => {
  const { scores, persistence } = await score(scratch("run"), {
    truth: scratch("runs"),
    ...OPTIONS,
    variables: ["gh"],
  });
  expect([persistence, scores.map(({ hours }) => hours)]).toEqual(["truth", [3, 6]]);
});
