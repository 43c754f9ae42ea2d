import type { Place } from "../../grids/latlon.js";

/** Why a value was not used. */
export type Rejection =
  "flagged" | "range" | "noPosition" | "duplicate" | "outside" | "height" | "background" | "neighbours";

/** How a missing value was made up for. */
export type Filling = "interpolatedInTime" | "fromAltimeter" | "fromSeaLevel" | "heightFromTerrain";

export type Observed = "pressure" | "temperature" | "wind" | "precipitableWater";

/** One quantity at one place, at the time of the analysis. */
export interface Observation extends Place {
  station: string;
  /** NaN if unknown. */
  elevationM: number;
  /** In SI units: one value, or the wind's eastward and northward components. */
  values: number[];
  /** A pressure that was reduced to sea level. */
  atSeaLevel?: boolean;
}

const MAX_LISTED = 100;

/** What became of the values of one quantity. */
export class Tally {
  /** Values within the time window. */
  offered = 0;
  readonly rejected: Partial<Record<Rejection, number>> = {};
  readonly filled: Partial<Record<Filling, number>> = {};
  /** The first stations that were rejected for what they reported. */
  readonly rejectedStations: { station: string; reason: Rejection }[] = [];

  reject(reason: Rejection, station = "", count = 1): void {
    if (count === 0) return;
    this.rejected[reason] = (this.rejected[reason] ?? 0) + count;
    const isNew = (): boolean => !this.rejectedStations.some((one) => one.station === station && one.reason === reason);
    if (station && this.rejectedStations.length < MAX_LISTED && isNew())
      this.rejectedStations.push({ station, reason });
  }

  fill(how: Filling): void {
    this.filled[how] = (this.filled[how] ?? 0) + 1;
  }
}

/** The times whose reports count. */
export interface TimeWindow {
  centreMs: number;
  halfWidthMs: number;
}
