import { QUALITY, TIME_COLUMNS } from "./table.js";

// prettier-ignore
const COLUMNS: Record<string, [units: string, standardName?: string]> = {
  lat: ["degrees_north", "latitude"],
  lon: ["degrees_east", "longitude"],
  elevation: ["m", "surface_altitude"],
  t2m: ["K", "air_temperature"],
  d2m: ["K", "dew_point_temperature"],
  sp: ["Pa", "surface_air_pressure"],
  msl: ["Pa", "air_pressure_at_mean_sea_level"],
  altimeter: ["Pa"],
  wind_speed: ["m s-1", "wind_speed"],
  wind_direction: ["degree", "wind_from_direction"],
  wind_gust: ["m s-1", "wind_speed_of_gust"],
  precipitation: ["mm", "lwe_thickness_of_precipitation_amount"],
  max_wind: ["m s-1", "tropical_cyclone_maximum_sustained_wind_speed"],
  min_pressure: ["Pa", "air_pressure_at_mean_sea_level"],
  max_wind_radius: ["m"],
  lead_hours: ["hours", "forecast_period"],
};

/** The CF attributes of a column of numbers. */
export function attributesOf(name: string): Record<string, unknown> {
  if (TIME_COLUMNS.includes(name)) return { units: "milliseconds since 1970-01-01", calendar: "proleptic_gregorian" };
  if (name.endsWith("_quality")) {
    return { flag_values: Object.values(QUALITY), flag_meanings: Object.keys(QUALITY).join(" ") };
  }
  const [units, standardName] = /^r\d\d_/.test(name) ? ["m"] : (COLUMNS[name] ?? []);
  return { ...(units && { units }), ...(standardName && { standard_name: standardName }) };
}
