import { expect, test } from "vitest";
import { CycloneDetector, cycloneDetectorBytes } from "../../src/events/cyclones/detector.js";
import { cycloneOptionsSchema } from "../../src/events/cyclones/options.js";
import { openGpu } from "../../src/gpu/open.js";
import { gpuForFile } from "../support/gpu.js";
import { gpuWithSmallBindings } from "../support/small-bindings.js";
import { arcDeg, axis, bump, GLOBE, low, planeOf, seededRandom, tensorOf } from "./fields.js";

const gpu = await gpuForFile();
const small = await gpuWithSmallBindings(32_768);
const REGION = { latsDeg: axis(5, 0.5, 61), lonsDeg: axis(-80, 0.5, 61) };
const CENTRE = { lat: 20.13, lon: -64.81 };

const detectorOf = (grid, options = {}, device = gpu) =>
  new CycloneDetector(device, grid, cycloneOptionsSchema.parse(options));

async function lowsOf(grid, fields, options?) {
  const tensors = Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, tensorOf(gpu, grid, field)]));
  return (await detectorOf(grid, options).find(tensors))[0].candidates;
}

test.each([
  ["2.5 degrees, on the seam", GLOBE, { lat: -16.9, lon: -0.8 }, 4],
  ["0.5 degrees", REGION, CENTRE, 2],
  [
    "10 km, on the date line",
    { latsDeg: axis(12, 0.09, 170), lonsDeg: axis(172, 0.09, 170) },
    { lat: 20.03, lon: -179.96 },
    1,
  ],
])("a low is placed within a tenth of a cell at %s", async (_, grid, centre, radiusDeg) => {
  const wind = (place) => 40 * bump({ lat: centre.lat + 1, lon: centre.lon }, 30)(place);
  const lows = await lowsOf(grid, { pressure: low(centre, 3000, radiusDeg), wind, surfaceGeopotential: () => 980.665 });
  expect(lows).toHaveLength(1);
  expect(arcDeg(lows[0], centre)).toBeLessThan(0.1 * (grid.latsDeg[1] - grid.latsDeg[0]));
  expect(lows[0].lon).toBeCloseTo(centre.lon, 0);
  expect(lows[0].pressurePa).toBe(Math.fround(Math.min(...planeOf(grid, low(centre, 3000, radiusDeg)))));
  expect(lows[0].windMs).toBeCloseTo(40, 0);
  expect(lows[0].terrainM).toBeCloseTo(100, 3);
});

test("closed contours are those that a flood fill finds, in rough fields with islands", async () => {
  const grid = { latsDeg: axis(10, 1, 24), lonsDeg: axis(0, 1, 24) };
  const placeOf = ([x, y]) => ({ lat: grid.latsDeg[y], lon: grid.lonsDeg[x] });
  const around = ([x, y]) => [-1, 0, 1].flatMap((dy) => [-1, 0, 1].map((dx) => [x + dx, y + dy]));
  const random = seededRandom(7);
  const planes = Array.from({ length: 40 }, (_, member) =>
    planeOf(grid, () => Math.fround(1e5 + (350 + 8 * member) * random())),
  );
  const verdicts = { closed: 0, open: 0 };

  const floodFill = (plane, centre) => {
    const at = ([x, y]) => plane[24 * y + x];
    const seen = new Map([[String(centre), centre]]);
    for (const cell of seen.values()) {
      if (cell.some((index) => index === 0 || index === 23) || arcDeg(placeOf(cell), placeOf(centre)) > 5.25)
        return false;
      for (const next of around(cell)) if (at(next) < Math.fround(at(centre) + 200)) seen.set(String(next), next);
    }
    return true;
  };
  const detector = detectorOf(grid, { mergeRadiusDeg: 0, pressureRadiusDeg: 5.25 / Math.sqrt(1.002) });
  const sightings = await detector.find({ pressure: tensorOf(gpu, grid, ...planes) });
  planes.forEach((plane, member) => {
    const minima = plane
      .map((_, cell) => [cell % 24, Math.floor(cell / 24)])
      .filter(([x, y]) => around([x, y]).every(([i, j]) => plane[24 * j + i] >= plane[24 * y + x]));
    const closed = minima.filter((cell) => floodFill(plane, cell));
    verdicts.closed += closed.length;
    verdicts.open += minima.length - closed.length;
    const found = sightings[member].candidates.map(({ lat, lon }) => [Math.round(lon), Math.round(lat) - 10]);
    expect(found.sort()).toEqual(closed.sort());
  });
  expect(Math.min(verdicts.closed, verdicts.open)).toBeGreaterThan(100);
});

test("a trough, a shallow low, a low cut by the edge or by missing values, and a flat field are no lows", async () => {
  const trough = ({ lat, lon }) => 101_000 - 1000 * Math.exp(-((lat - 20) ** 2)) + (lon + 65) ** 2;
  const holed = (place) => (place.lon === -64.5 ? NaN : low(CENTRE)(place));
  for (const pressure of [trough, low(CENTRE, 190), low({ lat: 6, lon: -65 }, 600), holed, () => 1e5, () => NaN]) {
    expect(await lowsOf(REGION, { pressure })).toEqual([]);
  }
});

test("a low needs a warm core, where there is thickness", async () => {
  const core =
    (size, centre = CENTRE) =>
    (place) =>
      38_000 + size * bump(centre, 2)(place);
  const count = async (thickness, options?) =>
    (await lowsOf(REGION, { pressure: low(CENTRE), thickness }, options)).length;
  expect(await count(core(300))).toBe(1);
  expect(await count(core(300, { lat: 20.8, lon: -64.8 }))).toBe(1);
  expect(await count(core(50))).toBe(0);
  expect(await count(core(-300))).toBe(0);
  expect(await count(({ lat }) => 38_000 - 30 * lat)).toBe(0);
  expect(await count(core(-300), { warmCoreDrop: 0 })).toBe(1);
});

test("near lows merge into the deeper, a flat bottom is one low, and high latitudes are left out", async () => {
  const pair = (place) => Math.min(low(CENTRE, 3000, 1)(place), low({ lat: 20, lon: -69 }, 2000, 1)(place));
  expect(await lowsOf(REGION, { pressure: pair })).toMatchObject([
    { lon: expect.closeTo(CENTRE.lon, 1), windMs: null },
  ]);
  expect(await lowsOf(REGION, { pressure: pair }, { mergeRadiusDeg: 3 })).toHaveLength(2);
  expect(await lowsOf(REGION, { pressure: (place) => Math.max(99_000, low(CENTRE)(place)) })).toHaveLength(1);
  const polar = { pressure: low({ lat: 66, lon: 100 }, 3000, 4) };
  expect(await lowsOf(GLOBE, polar)).toHaveLength(0);
  expect(await lowsOf(GLOBE, polar, { maxLatDeg: 70 })).toHaveLength(1);
});

test("a full candidate list is reported, and loses nothing", async () => {
  const ripples = ({ lat, lon }) => 1e5 + 500 * (Math.cos((lat * Math.PI) / 5) + Math.cos((lon * Math.PI) / 5)) + lat;
  const pressure = tensorOf(gpu, GLOBE, low(CENTRE, 3000, 4), ripples);
  const roomy = await detectorOf(GLOBE, { maxCandidates: 1000 }).find({ pressure });
  const tight = await detectorOf(GLOBE, { maxCandidates: 50 }).find({ pressure });
  expect(roomy.map(({ warning }) => warning)).toEqual([undefined, undefined]);
  expect(tight.map(({ warning }) => warning)).toEqual([
    undefined,
    expect.stringMatching(/full, with 432 lows for 50 places/),
  ]);
  expect(tight.map(({ candidates }) => candidates)).toEqual(roomy.map(({ candidates }) => candidates));
});

test("a member's lows do not depend on its batch, nor on how many members fit in a binding", async () => {
  const members = axis(0, 1, 7).map((member) => low({ lat: 15 + member, lon: -70 + 1.3 * member }));
  const fields = { pressure: tensorOf(small, REGION, ...members), wind: tensorOf(small, REGION, ...members) };
  const together = await detectorOf(REGION, { maxCandidates: 8 }, small).find(fields);
  for (const [member, field] of members.entries()) {
    expect(together[member].candidates).toHaveLength(1);
    expect(together[member].candidates).toEqual(await lowsOf(REGION, { pressure: field, wind: field }));
  }
});

test("a storm is measured in a nest that its contours do not close in", async () => {
  const nest = { latsDeg: axis(18, 0.1, 48), lonsDeg: axis(293, 0.1, 48) };
  const ring = (place) => 50 * Math.exp(-((arcDeg(CENTRE, place) - 0.7) ** 2));
  const fields = { pressure: tensorOf(gpu, nest, low(CENTRE, 3000, 9)), wind: tensorOf(gpu, nest, ring) };
  const detector = detectorOf(nest);
  expect((await detector.find(fields))[0].candidates).toEqual([]);
  for (const measured of [await detector.measure(fields), await detector.measure(fields, { lat: 20, lon: -65 }, 0.5)]) {
    expect(arcDeg(measured, CENTRE)).toBeLessThan(0.01);
    expect(measured.pressurePa).toBeCloseTo(98_000, 0);
    expect(measured.windMs).toBeCloseTo(50, 2);
  }
  expect(await detector.measure({ pressure: tensorOf(gpu, nest, () => NaN) })).toBeUndefined();
});

test("it runs within the memory that it states", async () => {
  const { perMember, perBatch } = cycloneDetectorBytes(cycloneOptionsSchema.parse({}));
  using device = await openGpu();
  const pressure = tensorOf(device, REGION, low(CENTRE), low(CENTRE), low(CENTRE));
  const before = device.memory.usedBytes;
  await detectorOf(REGION, {}, device).find({ pressure });
  expect(device.memory.usedBytes).toBe(before);
  expect(device.memory.peakBytes - before).toBeLessThanOrEqual(perBatch + 3 * perMember);
});

test("grids and fields that do not fit are refused", async () => {
  expect(() => detectorOf({ ...REGION, latsDeg: REGION.latsDeg.toReversed() })).toThrow(/south to north/);
  expect(() => detectorOf({ ...REGION, latsDeg: [0, 1, 2, 4, 8] })).toThrow(/evenly spaced latitudes/);
  await expect(detectorOf(GLOBE).find({ pressure: tensorOf(gpu, REGION, () => 0) })).rejects.toThrow(/72 rows of 144/);
});
