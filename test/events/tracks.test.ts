import { expect, test } from "vitest";
import { tracksGeoJson } from "../../src/events/cyclones/geojson.js";
import { saffirSimpson } from "../../src/events/cyclones/grade.js";
import { cycloneOptionsSchema } from "../../src/events/cyclones/options.js";
import { strikeProbability } from "../../src/events/cyclones/strike.js";
import { CycloneTracker } from "../../src/events/cyclones/tracker.js";
import { arcDeg, axis, GLOBE, planeOf, timeAt } from "./fields.js";

const at = (lat, lon, more = {}) => ({ lat, lon, pressurePa: 99_500, windMs: 20, terrainM: 0, ...more });
const HURRICANE = { pressurePa: 96_000, windMs: 45 };
const trackerOf = (options = {}, more?) => new CycloneTracker(cycloneOptionsSchema.parse(options), more);

/** Feeds lists of lows six hours apart. */
function follow(steps, tracker = trackerOf(), member = 0) {
  const notices = steps.flatMap((lows, step) => tracker.update(timeAt(6 * step), member, lows));
  return { notices: notices.map(({ type, id, time }) => [type, id, time]), cyclones: tracker.cyclones() };
}
const drifting = (count, lat, lon, more?) => axis(0, 1, count).map((step) => [at(lat, lon - step, more)]);

test("a cyclone is announced when it has lasted, when it is a hurricane, and when it has gone", () => {
  const { notices, cyclones } = follow([
    ...drifting(6, 15, -50),
    ...drifting(2, 15, -56, HURRICANE),
    [],
    [],
    [],
    [],
    [],
  ]);
  expect(notices).toEqual([
    ["cyclone", "c0-1", timeAt(24)],
    ["hurricane", "c0-1", timeAt(36)],
    ["cyclone-ended", "c0-1", timeAt(72)],
  ]);
  expect(cyclones).toMatchObject([{ minPressureHpa: 960, maxWindMs: 45, category: 2, hurricane: true }]);
  expect(cyclones[0].points.map(({ lon }) => lon)).toEqual(axis(-50, -1, 8));
});

test("a hurricane needs both wind and pressure, and then no time to form", () => {
  expect(follow([[at(15, -50, HURRICANE)]]).notices.map(([type]) => type)).toEqual(["cyclone", "hurricane"]);
  for (const more of [{ windMs: 33 }, { pressurePa: 98_000 }, { windMs: null }]) {
    expect(follow(drifting(5, 15, -50, { ...HURRICANE, ...more })).cyclones).toMatchObject([{ hurricane: false }]);
  }
});

test("categories start at 64, 83, 96, 113 and 137 knots", () => {
  expect([20, 32.9, 33, 42.6, 42.8, 49.3, 49.5, 58.1, 58.2, 70.4, 70.5].map(saffirSimpson)).toEqual([
    0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5,
  ]);
});

test.each([
  ["is too brief", drifting(4, 15, -50)],
  ["is extratropical, however strong", drifting(20, -52, 0, HURRICANE)],
  ["comes from high latitudes", axis(42, -1, 20).map((lat) => [at(lat, 0)])],
  ["lies over high ground", drifting(20, 30, 90, { terrainM: 4000 })],
  ["has little wind", drifting(20, 15, -50, { windMs: 6 })],
  ["comes back only once a day", axis(0, 1, 40).map((step) => (step % 4 ? [] : [at(25, 0)]))],
])("a low that %s is no cyclone", (_, steps) => {
  expect(follow(steps).cyclones).toEqual([]);
});

test("data shorter than minHours needs a low to last only through it", () => {
  expect(follow([[at(20, -90)]], trackerOf({}, { spanHours: 0 })).cyclones).toHaveLength(1);
});

test("a track bridges a gap, and keeps apart from its neighbour and from a low beyond reach", () => {
  const both = axis(0, 1, 6).map((step) => [at(15, -50 - step), at(22, -50 - step)].sort(() => (step % 2 ? -1 : 1)));
  const { cyclones } = follow([...both, [], [at(15, -58), at(22, -70)]]);
  expect(cyclones.map(({ points }) => points.map(({ lat }) => lat))).toEqual([Array(7).fill(15), Array(6).fill(22)]);
});

test("ids and order do not depend on the order of members", () => {
  const run = (members) => {
    const tracker = trackerOf();
    for (const member of members) follow(drifting(6, 10 + member, -50), tracker, member);
    return tracker.cyclones();
  };
  expect(run([2, 0, 1])).toEqual(run([0, 1, 2]));
  expect(run([2])).toEqual(run([0, 1, 2]).slice(2));
});

test("a nest's measurement replaces the parent's point, or fills its gap", () => {
  const tracker = trackerOf();
  follow(drifting(5, 15, -50), tracker);
  expect(tracker.refine(0, "c0-1", at(15.1, -54, HURRICANE))).toMatchObject([{ type: "hurricane", time: timeAt(24) }]);
  tracker.update(timeAt(30), 0, []);
  expect(tracker.refine(0, "c0-1", at(15.2, -55, HURRICANE))).toEqual([]);
  expect(tracker.cyclones()[0].points.slice(3)).toMatchObject([
    { time: timeAt(18), lat: 15 },
    { time: timeAt(24), lat: 15.1, pressureHpa: 960, refined: true },
    { time: timeAt(30), lat: 15.2, refined: true },
  ]);
  expect(() => tracker.refine(0, "c0-2", at(0, 0))).toThrow(/no cyclone "c0-2"/);
  expect(() => tracker.update(timeAt(30), 0, [])).toThrow(/back to/);
});

test("GeoJSON is cut at the date line", () => {
  const geometryOf = (...lows) =>
    tracksGeoJson(
      follow(
        lows.map((one) => [one]),
        trackerOf({ minHours: 0 }),
      ).cyclones,
    ).features[0].geometry;
  expect(geometryOf(at(10, -179), at(14, 177))).toEqual({
    type: "MultiLineString",
    // prettier-ignore
    coordinates: [[[-179, 10], [-180, 11]], [[180, 11], [177, 14]]],
  });
  expect(geometryOf(at(10, -1), at(11, 1)).type).toBe("LineString");
  expect(geometryOf(at(10, 5))).toEqual({ type: "Point", coordinates: [5, 10] });
});

test("strike probability counts a member once, all along its path", () => {
  const grid = { latsDeg: axis(15, 0.25, 41), lonsDeg: axis(172, 0.25, 61) };
  const path = (member, lat) => ({ member, points: [at(lat, 177), at(lat, -177)] });
  const field = strikeProbability([path(0, 20), path(1, 20.5), path(0, 20)], grid, 4, 120);
  const near = (lat, place) => axis(177, 0.05, 121).some((lon) => 111.2 * arcDeg({ lat, lon }, place) <= 120);
  expect([...field]).toEqual(planeOf(grid, (place) => (near(20, place) + near(20.5, place)) / 4));
  expect(Math.max(...strikeProbability([{ member: 0, points: [at(20, 1.25)] }], GLOBE, 1, 120))).toBe(1);
});
