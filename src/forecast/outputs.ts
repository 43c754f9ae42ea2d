// The atmosphere's arrays, and how each is drawn from it.
import { STANDARD_GRAVITY } from "../dataset/units.js";
import { strikeAttributes, STRIKES } from "../events/outputs.js";
import type { Tensor } from "../gpu/tensor.js";
import { LATITUDE, latitudesDeg, LONGITUDE, longitudesDeg } from "../grids/latlon.js";
import type { Atmosphere } from "../models/atmosphere/atmosphere.js";
import { diagnose } from "../models/atmosphere/diagnostics.js";
import { solidShares } from "../models/atmosphere/ground.js";
import { groundGeopotentials } from "../models/atmosphere/state.js";
import type { BatchOutput, Experiment, OutputField, SideStore } from "../runs/experiment.js";
import { NEST_STORES } from "../runs/store-layout.js";
import type { Settings } from "./config.js";
import type { Layout } from "./layout.js";
import { WATCHED_FIELD } from "./metrics.js";
import type { Refinement } from "./refinement.js";
import type { Conditions } from "./scenario.js";
import { probabilityName } from "./thresholds.js";
import { attributesOf, OUTPUT_VARIABLES, type VariableName } from "./variables.js";

const PLANE = ["lat", "lon"];
const IN_NEST = ["member", "nest", "time"];

export const nestStoreName = (level: number): string => NEST_STORES[level - 1]!;

const dimsOf = (name: VariableName, plane: string[]): string[] =>
  OUTPUT_VARIABLES[name].onLevels ? ["level", ...plane] : plane;

/** A nest moves, so its coordinates vary with member and time. */
function nestStore({ nests, variables }: Layout, level: SideStore["coordinates"][string]): SideStore {
  const attrsOf = (name: VariableName): OutputField["attrs"] => ({ ...attributesOf(name), coordinates: "lat lon" });
  return {
    sizes: { nest: nests.perMember, y: nests.cells, x: nests.cells },
    coordinates: { level },
    arrays: [
      ...variables.map((name) => ({ name, leading: IN_NEST, dims: dimsOf(name, ["y", "x"]), attrs: attrsOf(name) })),
      { name: "lat", leading: IN_NEST, dims: ["y"], attrs: LATITUDE },
      { name: "lon", leading: IN_NEST, dims: ["x"], attrs: LONGITUDE },
    ],
  };
}

export function outputsOf(
  { output, detection }: Settings,
  layout: Layout,
): Pick<Experiment, "coordinates" | "fields" | "fixedFields" | "sideStores"> {
  const { grid, variables, thresholds, nests } = layout;
  const level = {
    values: Float64Array.from(layout.levelsHpa),
    attrs: { standard_name: "air_pressure", units: "hPa", positive: "down", axis: "Z" },
  };
  const stored = output.members ? "members" : "statistics";
  const strikes = detection.cyclones && {
    name: STRIKES,
    dims: PLANE,
    attrs: strikeAttributes(detection.cyclones.strikeRadiusKm),
  };
  return {
    coordinates: {
      level,
      lat: { values: latitudesDeg(grid), attrs: { ...LATITUDE, axis: "Y" } },
      lon: { values: longitudesDeg(grid), attrs: { ...LONGITUDE, axis: "X" } },
    },
    fields: [
      ...variables.map((name): OutputField => ({ name, dims: dimsOf(name, PLANE), attrs: attributesOf(name), stored })),
      ...thresholds.map((threshold): OutputField => {
        const attrs = { long_name: `share of members with ${threshold.text}`, units: "1", threshold: threshold.text };
        return { name: probabilityName(threshold), dims: PLANE, attrs, stored: "mean" };
      }),
      { name: WATCHED_FIELD, dims: PLANE, attrs: attributesOf("gh"), stored: "nothing" },
    ],
    fixedFields: [
      {
        name: "orog",
        dims: PLANE,
        attrs: { standard_name: "surface_altitude", long_name: "the model's terrain", units: "m" },
      },
      {
        name: "lsm",
        dims: PLANE,
        attrs: { standard_name: "land_area_fraction", long_name: "share of land and sea ice", units: "1" },
      },
      ...(strikes ? [strikes] : []),
    ],
    sideStores: Object.fromEntries(NEST_STORES.slice(0, nests.levels).map((name) => [name, nestStore(layout, level)])),
  };
}

export function surfaceOf({ start, ground }: Conditions): Record<string, Float32Array> {
  const lsm = solidShares(ground);
  return { orog: groundGeopotentials(start, lsm.length).map((geopotential) => geopotential / STANDARD_GRAVITY), lsm };
}

function fieldOf(atmosphere: Atmosphere, name: VariableName, { levelsHpa }: Layout): Tensor {
  return diagnose(atmosphere, name, OUTPUT_VARIABLES[name].onLevels ? levelsHpa : undefined);
}

export async function recordFields(atmosphere: Atmosphere, layout: Layout, output: BatchOutput): Promise<void> {
  for (const name of layout.variables) {
    using field = fieldOf(atmosphere, name, layout);
    await output.add(name, field);
  }
  for (const threshold of layout.thresholds) {
    const { variable, levelHpa, above, value } = threshold;
    using field = diagnose(atmosphere, variable, levelHpa === undefined ? undefined : [levelHpa]);
    using passes = above ? field.greaterThan(value) : field.lessThan(value);
    using indicator = passes.astype("float32");
    await output.add(probabilityName(threshold), indicator);
  }
}

export async function recordNests(nests: Refinement["open"], layout: Layout, output: BatchOutput): Promise<void> {
  for (const { atmosphere, level, slot } of nests) {
    const store = await output.sideStore(nestStoreName(level));
    const leading = [atmosphere.options.firstMember, slot, output.time];
    const { grid } = atmosphere.state.mesh;
    await store.writeField("lat", leading, Float32Array.from(latitudesDeg(grid)));
    await store.writeField("lon", leading, Float32Array.from(longitudesDeg(grid)));
    for (const name of layout.variables) {
      using field = fieldOf(atmosphere, name, layout);
      await store.writeField(name, leading, await field.read());
    }
  }
}
