import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readStations } from "../../../src/index.js";
import { Tally } from "../../../src/prepare/observations/observation.js";
import { pressureFromAltimeter, stationObservations } from "../../../src/prepare/observations/reports.js";
import { scratchFolder } from "../../support/files.js";

const scratch = scratchFolder();

async function observed(quantity, heading, rows) {
  writeFileSync(
    scratch("rows.csv"),
    [`station,time,lat,lon,elevation,${heading}`, ...rows].join("\n").replaceAll("@", "2022-01-01 "),
  );
  const [tally, window] = [new Tally(), { centreMs: Date.UTC(2022, 0, 1, 12), halfWidthMs: 5_400_000 }];
  const found = stationObservations([await readStations(scratch("rows.csv"))], quantity, window, tally);
  return {
    ...tally,
    values: Object.fromEntries(
      found.map(({ station, values }) => [station, values.map((value) => Math.round(10 * value) / 10 + 0)]),
    ),
  };
}

test("each report is counted under the reason for which it went, and gaps in time are filled", async () => {
  const rows = [
    "gap,@11:30,1,1,0,280,",
    "gap,@12:00,1,1,0,,",
    "gap,@13:30,1,1,0,284,",
    "twice,@12:00,2,-2,0,290,",
    "alias,@12:00,2,358,0,290,",
    "flagged,@12:00,3,3,0,290,3",
    "hot,@12:00,4,4,0,372,",
    "lost,@12:00,,,0,290,",
    "late,@14:00,5,5,0,290,",
  ];
  expect(await observed("temperature", "t (K),qc", rows)).toMatchObject({
    values: { gap: [281], twice: [290] },
    offered: 7,
    rejected: { duplicate: 1, flagged: 1, range: 1, noPosition: 1 },
    filled: { interpolatedInTime: 1 },
  });
});

test("station pressure comes first, then the altimeter, then sea level", async () => {
  const rows = [
    "a,@12:00,1,1,1000,900,1013.25,1000",
    "b,@12:00,2,2,1000,,1013.25,1000",
    "c,@12:00,3,3,,900,,1000",
    "d,@12:00,4,4,,900,,",
  ];
  expect(await observed("pressure", "sp,qnh,msl", rows)).toMatchObject({
    values: { a: [90000], b: [89874.6], c: [100000] },
    rejected: { height: 1 },
    filled: { fromAltimeter: 1, fromSeaLevel: 1 },
  });
  // The standard atmosphere's table.
  expect(pressureFromAltimeter(101325, 3000)).toBeCloseTo(70108.5, 0);
});

test("a wind blows away from its direction, and a calm needs none", async () => {
  const { values } = await observed("wind", "wind speed,wind direction", [
    "west,@12:00,1,1,0,5,270",
    "north,@12:00,2,2,0,5,360",
    "calm,@12:00,3,3,0,0,",
    "varying,@12:00,4,4,0,2,VRB",
  ]);
  expect(values).toEqual({ west: [5, 0], north: [0, -5], calm: [0, 0] });
});
