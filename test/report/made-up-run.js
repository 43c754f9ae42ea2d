// A run's folder of any size, written without running a model and with none of the package's writers.
import { linkSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const START = "2020-09-01T00:00:00Z";
const LEVELS_HPA = [1000, 850, 700, 500, 300, 250, 200];
const range = (count, at = (index) => index) => Array.from({ length: count }, (_, index) => at(index));
const timeAt = (hours) => new Date(Date.parse(START) + 3.6e6 * hours).toISOString().replace(".000", "");

/** Smooth, and different for each variable's level, time and member. The mean is member 1's. */
export const wave = ({ lat, lon, level = 0, time, member = 1 }) =>
  280 + 30 * Math.cos((lat * Math.PI) / 90) + (5 + level) * Math.sin(((lon + 20 * time) * Math.PI) / 90) + 2 * member;

/** Nothing compresses worse. */
export function noise(seed = 1) {
  return () => (seed = (seed * 16_807) % 2_147_483_647) / 2_147_483_647;
}

export function storm(member, number = 1, points = 9) {
  const pointAt = (at) => ({
    time: timeAt(3 * at),
    lat: 12 + 0.4 * at + (member % 7),
    lon: ((530 + 37 * (number - 1) + (1.5 + (member % 5) / 9) * at + 360) % 360) - 180,
    pressureHpa: 1000 - 5 * (at % 12) - (member % 3),
    windMs: 20 + 4 * (at % 12),
    category: Math.max(0, Math.floor((at % 12) / 2) - 1),
    hurricane: at % 12 > 4,
  });
  return { id: `c${member}-${number}`, member, minPressureHpa: 960 - member / 100, points: range(points, pointAt) };
}

export const heatwave = (member, number = 1) => ({
  id: `h${member}-${number}`,
  member,
  start: "2020-09-01",
  end: "2020-09-04",
  days: 4,
  areaKm2: 1e5 * number,
  bounds: { south: 20, west: 10 * (number % 15), north: 35, east: 10 * (number % 15) + 20 },
  peak: { temperatureK: 318.15, time: timeAt(12), lat: 25, lon: 10 * (number % 15) + 10 },
});

/** With `repeat`, an array's first chunk stands for all of them, which makes a large run at once. */
export function writeRun(folder, settings = {}) {
  const { rows = 18, times = 5, members = 3, keepMembers = true, repeat = false, valueAt = wave } = settings;
  const { variables = ["gh", "t", "msl", "t2m"], cyclones = [], heatwaves = [], attrs = {}, summary = {} } = settings;
  const [columns, spacingDeg] = [2 * rows, 180 / rows];
  const grid = { rows, columns, spacingDeg, firstLatDeg: spacingDeg / 2 - 90, firstLonDeg: 0, global: true, levels: 8 };
  const coordinates = {
    member: range(members),
    time: range(times, (time) => 6 * 3600 * time),
    level: LEVELS_HPA,
    lat: range(rows, (row) => grid.firstLatDeg + row * spacingDeg),
    lon: range(columns, (column) => column * spacingDeg),
  };
  const store = join(folder, "forecast.zarr");
  const json = (path, content) => writeFileSync(path, JSON.stringify(content));
  const declare = (name, dims, leading, attributes = {}) => {
    const shape = dims.map((dim) => coordinates[dim].length);
    const chunks = shape.map((size, axis) => (axis < leading ? 1 : size));
    mkdirSync(join(store, name), { recursive: true });
    const encoding = { dtype: "<f4", order: "C", fill_value: "NaN", compressor: null, filters: null };
    json(join(store, name, ".zarray"), { zarr_format: 2, shape, chunks, ...encoding });
    json(join(store, name, ".zattrs"), { _ARRAY_DIMENSIONS: dims, ...attributes });
  };
  const writeField = (name, { ofMembers, onLevels, at = valueAt }) => {
    const inner = [...(onLevels ? ["level"] : []), "lat", "lon"];
    declare(name, [...(ofMembers ? ["member"] : []), "time", ...inner], ofMembers ? 2 : 1, attrs[name]);
    let first;
    for (const member of ofMembers ? coordinates.member : [undefined]) {
      for (const time of range(times)) {
        const path = join(store, name, [...(ofMembers ? [member] : []), time, ...inner.map(() => 0)].join("."));
        if (repeat && first) {
          linkSync(first, path);
          continue;
        }
        const values = new Float32Array((onLevels ? LEVELS_HPA.length : 1) * rows * columns).map((_, cell) => {
          const [lat, lon] = [coordinates.lat[Math.floor(cell / columns) % rows], coordinates.lon[cell % columns]];
          return at({ lat, lon, level: Math.floor(cell / (rows * columns)), time, member });
        });
        writeFileSync((first = path), values);
      }
    }
  };

  for (const [dim, values] of Object.entries(coordinates)) {
    declare(dim, [dim], 0);
    writeFileSync(join(store, dim, "0"), Float32Array.from(values));
  }
  for (const name of variables) {
    const onLevels = ["gh", "t", "u", "v", "q"].includes(name);
    writeField(`${name}_mean`, { onLevels });
    writeField(`${name}_spread`, { onLevels, at: (place) => valueAt(place) / 100 });
    if (keepMembers) writeField(name, { onLevels, ofMembers: true });
  }
  for (const name of Object.keys(attrs)) writeField(name, { at: ({ lat }) => Math.abs(lat) / 90 });
  json(join(store, ".zgroup"), { zarr_format: 2 });
  json(join(store, ".zattrs"), { forecast_reference_time: START, isotach_format_version: 1 });
  json(join(folder, "events.json"), { formatVersion: 1, cyclones, heatwaves, warnings: [] });
  const measures = { greatestWindMs: 60, leastPressureHpa: 960, convergence: 0.1, massDrift: 1e-8, energyDrift: 1e-4 };
  json(join(folder, "summary.json"), {
    formatVersion: 1,
    status: "complete",
    packageVersion: "0.1.0",
    configuration: {
      hours: 6 * (times - 1),
      members,
      physics: "dry",
      detection: { cyclones: { strikeRadiusKm: 120 } },
    },
    inputs: [],
    adapter: { name: "made up", driver: "none", software: true },
    grid,
    timeStepSeconds: 600,
    processes: [],
    boundaries: null,
    surface: {},
    members,
    batches: 1,
    converged: null,
    peakGpuBytes: 1e6,
    nests: [],
    warnings: [],
    timings: { prepareSeconds: 1, stepSeconds: 9, detectSeconds: 1, outputSeconds: 1, totalSeconds: 12 },
    metrics: range(times, (time) => ({ time: timeAt(6 * time), hours: 6 * time, members, spreadM: time, ...measures })),
    ...summary,
  });
  return folder;
}

/** Fifty members for ten days at 2.5 degrees, full of noise, with ten storms and thirty heatwaves in each. */
export function writeLargeRun(folder, changes = {}) {
  const each = (count, make) => range(50).flatMap((member) => range(count, (at) => make(member, at + 1)));
  return writeRun(folder, {
    rows: 72,
    times: 41,
    members: 50,
    keepMembers: false,
    repeat: true,
    valueAt: noise(),
    variables: ["gh", "t", "u", "v", "q", "msl", "sp", "t2m", "u10", "v10", "tp"],
    cyclones: each(10, (member, number) => storm(member, number, 81)),
    heatwaves: each(30, heatwave),
    ...changes,
  });
}
