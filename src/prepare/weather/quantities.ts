import { lastSegment, type Variable } from "../../dataset/dataset.js";
import type { Dimension } from "../../dataset/units.js";

/** How to recognise a weather quantity, and which values of it are possible on Earth, in SI units. */
export interface QuantityRule {
  description: string;
  dimension: Dimension;
  onLevels: boolean;
  standardNames: string[];
  /** Variable names, in lower case, the surest first. */
  aliases: string[];
  possible: [least: number, greatest: number];
}

const rule = (
  description: string,
  dimension: Dimension,
  onLevels: boolean,
  standardNames: string,
  aliases: string,
  possible: [number, number],
): QuantityRule => ({
  description,
  dimension,
  onLevels,
  standardNames: standardNames.split(" "),
  aliases: aliases.split(" "),
  possible,
});

// prettier-ignore
export const QUANTITIES = {
  temperature: rule("temperature on pressure levels", "temperature", true, "air_temperature", "t air ta temp tmp temperature tmpprs temperature_isobaric", [100, 400]),
  eastwardWind: rule("eastward wind on pressure levels", "speed", true, "eastward_wind", "u uwnd ua ugrd ucomp u_component_of_wind ugrdprs u-component_of_wind_isobaric", [-300, 300]),
  northwardWind: rule("northward wind on pressure levels", "speed", true, "northward_wind", "v vwnd va vgrd vcomp v_component_of_wind vgrdprs v-component_of_wind_isobaric", [-300, 300]),
  geopotential: rule("height or geopotential on pressure levels", "geopotential", true, "geopotential geopotential_height", "z gh hgt zg h geopotential geopotential_height hgtprs geopotential_height_isobaric", [-2e4, 1e6]),
  specificHumidity: rule("specific humidity on pressure levels", "ratio", true, "specific_humidity", "q shum hus spfh sphum qv specific_humidity spfhprs specific_humidity_isobaric", [-0.005, 0.08]),
  relativeHumidity: rule("relative humidity on pressure levels", "ratio", true, "relative_humidity", "r rh rhum hur relative_humidity rhprs relative_humidity_isobaric", [-0.5, 2.5]),
  surfacePressure: rule("surface pressure", "pressure", false, "surface_air_pressure", "sp ps psfc pres pressfc surface_pressure pressure_surface", [2.5e4, 1.2e5]),
  seaLevelPressure: rule("sea-level pressure", "pressure", false, "air_pressure_at_mean_sea_level air_pressure_at_sea_level", "msl mslp slp psl prmsl prmslmsl mean_sea_level_pressure", [8e4, 1.2e5]),
  terrain: rule("terrain height or surface geopotential", "geopotential", false, "surface_geopotential surface_altitude geopotential geopotential_height", "orog geopotential_at_surface zsurf phis hgtsfc orography terrain elevation topo z hgt geopotential", [-1.2e5, 9e4]),
  seaTemperature: rule("sea surface temperature", "temperature", false, "sea_surface_temperature", "sst tos sea_surface_temperature", [200, 320]),
  landFraction: rule("land fraction", "ratio", false, "land_area_fraction land_binary_mask", "lsm land sftlf land_sea_mask landmask landsfc", [-0.01, 1.01]),
  temperature2m: rule("2 m temperature", "temperature", false, "air_temperature", "t2m 2t tas t2 tmp2m 2m_temperature tasmax air", [150, 360]),
  eastwardWind10m: rule("10 m eastward wind", "speed", false, "eastward_wind", "u10 10u uas u10m ugrd10m 10m_u_component_of_wind uwnd", [-200, 200]),
  northwardWind10m: rule("10 m northward wind", "speed", false, "northward_wind", "v10 10v vas v10m vgrd10m 10m_v_component_of_wind vwnd", [-200, 200]),
} satisfies Record<string, QuantityRule>;

export type Quantity = keyof typeof QUANTITIES;

/** GRIB uses the same names at cloud tops, the tropopause and so on. */
const GRIB_LEVELS = /^(undefined|isobaricInhPa|surface|meanSea|heightAboveGround|hybrid)$/;

/** Lower is surer, and Infinity is no match. An alias comes first, as several variables may share a standard name. */
export function rankByNames(
  { name, attrs }: Variable,
  aliases: readonly string[],
  standardNames: readonly (string | undefined)[],
): number {
  if (!GRIB_LEVELS.test(String(attrs.GRIB_typeOfLevel))) return Infinity;
  const byAlias = aliases.indexOf(lastSegment(name).toLowerCase());
  if (byAlias >= 0) return byAlias;
  return standardNames.includes(String(attrs.standard_name).trim()) ? aliases.length : Infinity;
}
