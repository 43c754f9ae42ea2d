import type { Diagnostic } from "../models/atmosphere/diagnostics.js";
import type { Quantity } from "../prepare/weather/quantities.js";
import type { Dimension } from "../dataset/units.js";

export interface OutputVariable {
  onLevels: boolean;
  standardName: string;
  longName: string;
  units: string;
  dimension: Dimension;
  /** Any threshold outside these, in `units`, is a mistake. */
  possible: [number, number];
  /** What it is scored against. */
  truth?: Quantity;
}

const row = (
  onLevels: boolean,
  standardName: string,
  longName: string,
  units: string,
  dimension: Dimension,
  possible: [number, number],
  truth?: Quantity,
): OutputVariable => ({ onLevels, standardName, longName, units, dimension, possible, truth });

// prettier-ignore
export const OUTPUT_VARIABLES = {
  gh: row(true, "geopotential_height", "geopotential height", "m", "geopotential", [-1500, 6e4], "geopotential"),
  t: row(true, "air_temperature", "temperature", "K", "temperature", [150, 350], "temperature"),
  u: row(true, "eastward_wind", "eastward wind", "m s-1", "speed", [-200, 200], "eastwardWind"),
  v: row(true, "northward_wind", "northward wind", "m s-1", "speed", [-200, 200], "northwardWind"),
  q: row(true, "specific_humidity", "specific humidity", "kg kg-1", "ratio", [0, 0.06], "specificHumidity"),
  msl: row(false, "air_pressure_at_mean_sea_level", "sea-level pressure", "Pa", "pressure", [8e4, 1.1e5], "seaLevelPressure"),
  sp: row(false, "surface_air_pressure", "surface pressure", "Pa", "pressure", [3e4, 1.1e5], "surfacePressure"),
  t2m: row(false, "air_temperature", "temperature at 2 m", "K", "temperature", [170, 340], "temperature2m"),
  u10: row(false, "eastward_wind", "eastward wind at 10 m", "m s-1", "speed", [-120, 120], "eastwardWind10m"),
  v10: row(false, "northward_wind", "northward wind at 10 m", "m s-1", "speed", [-120, 120], "northwardWind10m"),
  si10: row(false, "wind_speed", "wind speed at 10 m", "m s-1", "speed", [0, 120]),
  tp: row(false, "precipitation_amount", "precipitation since the start", "kg m-2", "depth", [0, 1e4]),
  evap: row(false, "water_evapotranspiration_amount", "evaporation since the start", "kg m-2", "depth", [-100, 1e4]),
  tcwv: row(false, "atmosphere_mass_content_of_water_vapor", "water vapour in the column", "kg m-2", "depth", [0, 150]),
} satisfies Partial<Record<Diagnostic, OutputVariable>>;

export type VariableName = keyof typeof OUTPUT_VARIABLES;
export const VARIABLE_NAMES = Object.keys(OUTPUT_VARIABLES) as VariableName[];

export function attributesOf(name: VariableName): { standard_name: string; long_name: string; units: string } {
  const { standardName, longName, units } = OUTPUT_VARIABLES[name];
  return { standard_name: standardName, long_name: longName, units };
}
