import { EARTH_RADIUS_M } from "../../grids/latlon.js";

/** In SI units. The kernels see the same names. */
export const CONSTANTS = {
  EARTH_RADIUS: EARTH_RADIUS_M,
  EARTH_ROTATION: 7.292e-5,
  GRAVITY: 9.80616,
  R_DRY: 287.04,
  R_VAPOUR: 461.5,
  KAPPA: 2 / 7,
  CP_DRY: 3.5 * 287.04,
  LATENT_HEAT: 2.5e6,
  /** Of the standard atmosphere's troposphere, in K/m. */
  STANDARD_LAPSE_RATE: 0.0065,
  REFERENCE_PRESSURE: 1e5,
} as const;

/** In the standard troposphere, temperature goes as this power of pressure. */
export const LAPSE_POWER = (CONSTANTS.R_DRY * CONSTANTS.STANDARD_LAPSE_RATE) / CONSTANTS.GRAVITY;

export const SECONDS_PER_HOUR = 3600;

export function virtualTemperatureK(temperatureK: number, humidity: number): number {
  return temperatureK * (1 + (CONSTANTS.R_VAPOUR / CONSTANTS.R_DRY - 1) * humidity);
}

/** In kg/kg, over liquid water: the formula of saturation.wgsl, for preparing input. */
export function saturationHumidity(temperatureK: number, pressurePa: number): number {
  const ratio = CONSTANTS.R_DRY / CONSTANTS.R_VAPOUR;
  const vapourPa = Math.min(
    611.2 * Math.exp((17.67 * (temperatureK - 273.15)) / (temperatureK - 29.65)),
    0.5 * pressurePa,
  );
  return (ratio * vapourPa) / (pressurePa - (1 - ratio) * vapourPa);
}
