import { expect, test } from "vitest";
import { MemoryFolder } from "../../src/archive/memory-folder.js";
import { HeatwaveDetector, heatwaveDetectorBytes } from "../../src/events/heatwaves/detector.js";
import { heatwaveOptionsSchema } from "../../src/events/heatwaves/options.js";
import { openGpu } from "../../src/gpu/open.js";
import { Checkpoints } from "../../src/runs/checkpoints.js";
import { emptyLedger } from "../../src/runs/ledger.js";
import { gpuForFile } from "../support/gpu.js";
import { gpuWithSmallBindings } from "../support/small-bindings.js";
import { axis, GLOBE, planeOf, seededRandom, tensorOf, timeAt } from "./fields.js";

const gpu = await gpuForFile();
const small = await gpuWithSmallBindings(16_384);
const POINT = { latsDeg: [0], lonsDeg: [0], cellDeg: { lat: 1, lon: 1 } };
const settingsOf = (options) => heatwaveOptionsSchema.parse({ minDays: 2, ...options });

/** `samples` are pairs of an hour and a field. */
async function watch(grid, samples, options = { threshold: 300 }, inputs = {}, device = gpu) {
  using detector = new HeatwaveDetector(device, grid, settingsOf(options), inputs);
  const notices = [];
  for (const [hours, ...members] of samples) {
    using temperature = tensorOf(device, grid, ...members);
    notices.push(...(await detector.update(timeAt(hours), temperature, 0)));
  }
  return { notices, heatwaves: await detector.heatwaves() };
}
const daily = (...kelvins) => kelvins.map((kelvin, day) => [24 * day + 12, () => kelvin]);

test("a heatwave is told at the sample that confirms it, and is whole at the end", async () => {
  const kelvins = { 12: 301, 39: 302, 63: 305 };
  const { notices, heatwaves } = await watch(
    POINT,
    axis(0, 3, 40).map((hours) => [hours, () => kelvins[hours] ?? 290]),
  );
  expect(notices).toMatchObject([{ type: "heatwave", id: "h0-1", time: timeAt(39), heatwave: { days: 2 } }]);
  expect(heatwaves).toEqual([
    {
      id: "h0-1",
      member: 0,
      start: "2020-09-01",
      end: "2020-09-03",
      days: 3,
      areaKm2: expect.closeTo(111.2 ** 2, -1),
      bounds: { south: 0, west: 0, north: 0, east: 0 },
      peak: { temperatureK: 305, time: timeAt(63), lat: 0, lon: 0 },
    },
  ]);
});

test("a cool day, a missing value and a gap in time each break a run", async () => {
  for (const samples of [daily(301, 300, 301), daily(301, NaN, 301), daily(301, 301, 301).toSpliced(1, 1)]) {
    expect((await watch(POINT, samples)).heatwaves).toEqual([]);
  }
});

test("one afternoon in California is one day, though it spans midnight UTC", async () => {
  const california = { ...POINT, lonsDeg: [240] };
  const afternoon = [21, 24].map((hours) => [hours, () => 310]);
  expect((await watch(california, afternoon)).heatwaves).toEqual([]);
  expect((await watch(california, afternoon, { threshold: 300, day: "utc" })).heatwaves).toHaveLength(1);
});

test("the whole globe is one heatwave, though its cells overflow the list many times", async () => {
  const { notices, heatwaves } = await watch(GLOBE, daily(301, 301), { threshold: 300, day: "utc" });
  expect(notices).toHaveLength(1);
  expect(heatwaves).toMatchObject([{ days: 2, bounds: { west: -180, east: 180 } }]);
  expect(heatwaves[0].areaKm2 / (4 * Math.PI * 6371.22 ** 2)).toBeCloseTo(1, 8);
});

test("areas join across the seam, and the sea and small areas can be left out", async () => {
  const hot = ({ lat, lon }) => (Math.abs(lat) < 5 && (lon <= 5 || lon >= 355 || lon === 90) ? 305 : 290);
  const samples = [12, 36].map((hours) => [hours, hot]);
  const land = tensorOf(gpu, GLOBE, ({ lon }) => Number(lon < 10));
  const spans = async (options, inputs?) =>
    (await watch(GLOBE, samples, { threshold: 300, ...options }, inputs)).heatwaves.map(
      ({ bounds }) => `${bounds.west} to ${bounds.east}`,
    );
  expect(await spans({})).toEqual(["-5 to 5", "90 to 90"]);
  expect(await spans({ minAreaKm2: 1e6 })).toEqual(["-5 to 5"]);
  expect(await spans({}, { land })).toEqual(["0 to 5"]);
  expect(await spans({ landOnly: false }, { land })).toHaveLength(2);
});

test("each day is judged by its own thresholds", async () => {
  const thresholds = async (date) => Float32Array.of(date < "2020-09-03" ? 310 : 300);
  const { heatwaves } = await watch(POINT, daily(305, 305, 305, 305), { percentile: 90 }, { thresholds });
  expect(heatwaves).toMatchObject([{ start: "2020-09-03", days: 2 }]);
  await expect(watch(POINT, [], { anomaly: "5K" })).rejects.toThrow(/needs a climatology/);
});

const PATCH = { latsDeg: axis(0, 1, 15), lonsDeg: axis(-7, 1, 15) };
const DAYS = 12;
const random = seededRandom(3);
const weather = axis(0, 1, 4).map(() =>
  axis(0, 1, DAYS).map(() => planeOf(PATCH, () => 296 + Math.floor(800 * random()) / 100)),
);
const samplesOf = (members) =>
  axis(0, 1, DAYS).map((day) => [24 * day + 12, ...members.map((member) => weather[member][day])]);

/** Labels the connected parts of the (day, row, column) cube, with all of it at hand. */
function labelled(days) {
  const isHot = (day, cell) => days[day]?.[cell] > 300;
  const inSpell = (day, cell) => [0, 1, 2].some((back) => [0, 1, 2].every((on) => isHot(day - back + on, cell)));
  const left = new Set(axis(0, 1, DAYS * 225).filter((at) => inSpell(Math.floor(at / 225), at % 225)));
  const parts = [];
  for (const seed of left) {
    const part = new Set([seed]);
    for (const at of part) {
      left.delete(at);
      const [x, y] = [at % 15, Math.floor(at / 15) % 15];
      const sideways = [-1, 0, 1].flatMap((i) =>
        [-1, 0, 1].map((j) => (x + i in PATCH.lonsDeg && y + j in PATCH.latsDeg ? i + 15 * j : 0)),
      );
      for (const step of [225, -225, ...sideways]) if (left.has(at + step)) part.add(at + step);
    }
    const dates = [...part].map((at) => Math.floor(at / 225));
    const peakK = Math.max(...[...part].map((at) => days[Math.floor(at / 225)][at % 225]));
    parts.push(
      [
        Math.min(...dates) + 1,
        Math.max(...dates) + 1,
        new Set([...part].map((at) => at % 225)).size,
        peakK.toFixed(2),
      ].join(),
    );
  }
  return parts.sort();
}

test("areas are the connected parts of the hot spells, whatever the batches, blocks and bindings", async () => {
  const options = { threshold: 300, minDays: 3 };
  const { heatwaves } = await watch(PATCH, samplesOf([0, 1, 2, 3]), options, {}, small);
  for (const [member, days] of weather.entries()) {
    const found = heatwaves.filter((one) => one.member === member);
    const expected = labelled(days);
    const withoutSize = (text) => text.split(",").toSpliced(2, 1).join();
    expect(found.length).toBeGreaterThan(5);
    expect(
      found.map(({ start, end, peak }) => [+start.slice(8), +end.slice(8), peak.temperatureK.toFixed(2)].join()).sort(),
    ).toEqual(expected.map(withoutSize).sort());
    const cells = expected.reduce((sum, text) => sum + Number(text.split(",")[2]), 0);
    expect(found.reduce((sum, { areaKm2 }) => sum + areaKm2, 0) / cells / 111.2 ** 2).toBeCloseTo(0.99, 1);
  }

  using detector = new HeatwaveDetector(gpu, PATCH, settingsOf(options));
  for (const member of [3, 1, 0, 2]) {
    await detector.update(axis(12, 24, DAYS).map(timeAt), tensorOf(gpu, PATCH, ...weather[member]), member);
  }
  expect(await detector.heatwaves()).toEqual(heatwaves);
  await expect(
    detector.update(
      timeAt(999),
      tensorOf(gpu, PATCH, () => 0),
      1,
    ),
  ).rejects.toThrow(/Member 1 is finished/);
});

test("it runs within the memory that it states, and frees it", async () => {
  const options = { percentile: 90, minDays: 1 };
  const { perMember, perBatch } = heatwaveDetectorBytes(GLOBE, settingsOf(options));
  const cells = 72 * 144;
  using device = await openGpu();
  const thresholds = async () => new Float32Array(cells).fill(300);
  await watch(GLOBE, [[12, () => 301, () => 301]], options, { thresholds }, device);
  expect(device.memory.usedBytes).toBe(0);
  using tight = await openGpu({ maxMemory: perBatch + 2 * perMember + 2 * 4 * cells });
  expect((await watch(GLOBE, [[12, () => 301, () => 301]], options, { thresholds }, tight)).heatwaves).toHaveLength(2);
  expect(tight.memory.budgetBytes).toBeLessThan(1e6);
});

test("a detector that is saved and restored at every sample, on changing devices, finds the same", async () => {
  const grid = { latsDeg: axis(-20, 2, 20), lonsDeg: axis(0, 12, 30), periodic: true };
  const random = seededRandom(3);
  const patchy = () => planeOf(grid, () => 292 + 10 * random());
  const samples = axis(0, 12, 20).map((hours) => [hours, patchy(), patchy()]);
  const expected = await watch(grid, samples);
  expect(expected.heatwaves.length).toBeGreaterThan(50);

  const notices = [];
  let checkpoint, heatwaves;
  for (const [at, [hours, ...members]] of samples.entries()) {
    const device = at % 2 ? gpu : small;
    using detector = new HeatwaveDetector(device, grid, settingsOf({ threshold: 300 }));
    if (checkpoint) detector.restore(await checkpoint.saved());
    using temperature = tensorOf(device, grid, ...members);
    notices.push(...(await detector.update(timeAt(hours), temperature, 0)));
    checkpoint = await new Checkpoints(new MemoryFolder(), "lane").save(emptyLedger(), await detector.save(), () => {});
    heatwaves = await detector.heatwaves();
  }
  expect({ notices, heatwaves }).toEqual(expected);
});
