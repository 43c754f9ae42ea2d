import { describeVariable } from "../../prepare/weather/axes.js";
import type { Catalog, WeatherField } from "../../prepare/weather/catalog.js";
import { sampleField, type SampleOptions } from "../../prepare/weather/sample.js";
import { STANDARD_GRAVITY } from "../../dataset/units.js";
import type { SurfaceAt } from "./ground.js";
import type { Mesh } from "./mesh.js";
import { targetOf } from "./sampling.js";

/** Spectral terrain ripples by a few metres over the sea. */
const LAND_ABOVE_M = 10;

/** What the inputs have of the Earth's surface. */
export interface SurfaceFields {
  terrain: WeatherField | undefined;
  landFraction: WeatherField | undefined;
  seaTemperature: WeatherField | undefined;
  /** In words, with the fallbacks for what is absent. */
  origins: { terrain: string; land: string; seaTemperature: string };
}

export async function findSurface(
  analysis: Catalog | undefined,
  orography: Catalog | undefined,
): Promise<SurfaceFields> {
  const terrain = orography ? await orography.require("terrain") : await analysis?.find("terrain");
  const landFraction = (await analysis?.find("landFraction")) ?? (await orography?.find("landFraction"));
  const seaTemperature = await analysis?.find("seaTemperature");
  const origin = (field: WeatherField | undefined): string | undefined =>
    field && describeVariable(field.parts[0]!.variable);
  const fallbackLand = terrain
    ? `where the terrain is over ${LAND_ABOVE_M} m`
    : seaTemperature
      ? "where the sea temperature is missing"
      : "absent";
  return {
    terrain,
    landFraction,
    seaTemperature,
    origins: {
      terrain: origin(terrain) ?? "flat",
      land: origin(landFraction) ?? fallbackLand,
      seaTemperature: origin(seaTemperature) ?? "inferred from the lowest level's air",
    },
  };
}

/** The surface changes slowly, so the time nearest to `time` serves. */
export async function sampleSurface(
  { gpu, grid }: Mesh,
  fields: SurfaceFields,
  time: string,
): Promise<(cell: number) => SurfaceAt> {
  const sample = async (
    field: WeatherField | undefined,
    options: SampleOptions = {},
  ): Promise<Float32Array | undefined> => {
    const apartMs = (other: string): number => Math.abs(Date.parse(other) - Date.parse(time));
    const [nearest] = field?.times.toSorted((a, b) => apartMs(a) - apartMs(b)) ?? [];
    return (
      field && (await sampleField(gpu, field, targetOf(grid), { time: nearest, method: "mean", ...options })).planes[0]
    );
  };
  const sea = await sample(fields.seaTemperature);
  const land =
    (await sample(fields.landFraction)) ??
    (await sample(fields.terrain, { shareAbove: LAND_ABOVE_M * STANDARD_GRAVITY }));
  return (cell) => {
    const seaTemperatureK = sea?.[cell] ?? NaN;
    const landShare = land?.[cell] ?? NaN;
    return {
      seaTemperatureK,
      landShare: Number.isNaN(landShare)
        ? Number(!!sea && Number.isNaN(seaTemperatureK))
        : Math.min(1, Math.max(0, landShare)),
    };
  };
}
