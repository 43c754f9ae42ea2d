import type { Dataset } from "../dataset/dataset.js";
import { STRIKES } from "../events/outputs.js";
import type { MapField } from "./data.js";

/** A field of the map, and how it is made from the store. */
export interface FieldRecipe extends Omit<MapField, "statistics"> {
  /** Two are the components of a wind. */
  variables: string[];
  /** An index into the store's levels. */
  level: number | undefined;
  scale: number;
  offset: number;
  /** Whether it is among those that a report keeps first. */
  isMain: boolean;
}

type Quantity = Pick<FieldRecipe, "name" | "label" | "units"> & Partial<FieldRecipe>;

const MAIN_LEVELS_HPA = [500, 850, 250];
const MAIN_SHARES = 4;
const CELSIUS = { units: "°C", offset: -273.15, kind: "temperature" } as const;

/** In the order of the page's list, and in the units that forecasters use. */
const QUANTITIES: Quantity[] = [
  { name: "msl", label: "Sea-level pressure", units: "hPa", scale: 0.01, isMain: true },
  { name: "t2m", label: "Temperature at 2 m", ...CELSIUS, isMain: true },
  { name: "si10", label: "Wind speed at 10 m", units: "m/s", isMain: true },
  { name: "wind10", label: "Wind at 10 m", units: "m/s", variables: ["u10", "v10"], isMain: true },
  { name: "tp", label: "Precipitation since the start", units: "mm", kind: "water", isMain: true },
  { name: "gh", label: "Geopotential height", units: "m", isMain: true },
  { name: "t", label: "Temperature", ...CELSIUS, isMain: true },
  { name: "wind", label: "Wind", units: "m/s", variables: ["u", "v"], isMain: true },
  { name: "q", label: "Specific humidity", units: "g/kg", scale: 1000, kind: "water", isMain: true },
  { name: "tcwv", label: "Water vapour in the column", units: "mm", kind: "water" },
  { name: "evap", label: "Evaporation since the start", units: "mm" },
  { name: "sp", label: "Surface pressure", units: "hPa", scale: 0.01 },
  { name: "u", label: "Eastward wind", units: "m/s" },
  { name: "v", label: "Northward wind", units: "m/s" },
  { name: "u10", label: "Eastward wind at 10 m", units: "m/s" },
  { name: "v10", label: "Northward wind at 10 m", units: "m/s" },
];

function recipeOf(quantity: Quantity): FieldRecipe {
  const { name } = quantity;
  const defaults = { id: name, variables: [name], levelHpa: null, level: undefined, scale: 1, offset: 0 };
  return { ...defaults, kind: "plain", isMain: false, ...quantity };
}

const shareOf = (name: string, label: string, isMain: boolean): FieldRecipe =>
  recipeOf({ name, label, units: "%", scale: 100, kind: "share", isMain });

/** All that can be drawn from a run's store. */
export function fieldsOf({ variables }: Dataset, levelsHpa: number[], hasStrikes: boolean): FieldRecipe[] {
  const distance = (hpa: number, from: number): number => Math.abs(Math.log(hpa / from));
  const mainLevels = MAIN_LEVELS_HPA.map(
    (wanted) => levelsHpa.toSorted((a, b) => distance(a, wanted) - distance(b, wanted))[0],
  );
  const fields = QUANTITIES.map(recipeOf).flatMap((recipe) => {
    const means = recipe.variables.map((name) => variables.get(`${name}_mean`));
    if (!means.every(Boolean)) return [];
    if (!means[0]!.dims?.includes("level")) return [recipe];
    return levelsHpa.map((levelHpa, level) => {
      const isMain = recipe.isMain && mainLevels.includes(levelHpa);
      return { ...recipe, id: `${recipe.name}@${levelHpa}`, levelHpa, level, isMain };
    });
  });
  const shares = [...variables.values()]
    .filter(({ attrs }) => typeof attrs.threshold === "string")
    .map(({ name, attrs }, at) => shareOf(name, `Probability of ${attrs.threshold as string}`, at < MAIN_SHARES));
  return [...fields, ...(hasStrikes ? [shareOf(STRIKES, "Strike probability", true)] : []), ...shares];
}
