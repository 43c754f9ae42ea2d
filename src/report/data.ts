// What the page is given, whether from its own file or from the server.
import type { Heatwave } from "../events/types.js";
import type { ModelSummary } from "../forecast/model/summary.js";
import type { ScoreReport } from "../forecast/score.js";
import type { RunSummary } from "../forecast/summary.js";
import type { LatLonGrid } from "../grids/latlon.js";

/** A layer is one statistic of one field at all times. `members` holds every member, one after another. */
export type Statistic = "mean" | "spread" | "members";

export const layerKey = (field: { id: string }, statistic: Statistic): string => `${field.id}/${statistic}`;

export interface MapField {
  /** Such as `gh500`. */
  id: string;
  /** What its levels share, such as `gh`. */
  name: string;
  label: string;
  units: string;
  levelHpa: number | null;
  /** A `share` is a probability that the run counted. It has only a mean, and may have only one time. */
  kind: "plain" | "temperature" | "water" | "share";
  statistics: Statistic[];
}

export interface Maps {
  /** The run's own, or a coarser one. */
  grid: LatLonGrid;
  /** Since the start. The run's output times so far, or some of them. */
  hours: number[];
  fields: MapField[];
}

/** Hours since the start, latitude, longitude, pressure in hPa, wind in m/s, and category. */
export type Fix = [number, number, number, number, number | null, number | null];

export interface Track {
  id: string;
  member: number;
  fixes: Fix[];
  /** Where it first was a hurricane, if it ever was. */
  hurricane: Fix | null;
}

export interface Bounds {
  south: number;
  west: number;
  north: number;
  east: number;
}

export interface NestOutline extends Bounds {
  member: number;
  hours: number;
}

/** Over the whole grid, for some members at each of the maps' times. Null where there is no value. */
export interface Extremes {
  pressureHpa: (number | null)[][];
  windMs: (number | null)[][];
}

export interface PageData {
  /** Of the run's folder. */
  name: string;
  start: string;
  summary: RunSummary;
  maps: Maps;
  tracks: Track[];
  heatwaves: Heatwave[];
  nests: NestOutline[];
  extremes: Extremes;
  scores: ScoreReport | null;
  /** What the page leaves out, to stay small. */
  omissions: string[];
}

/** A coordinate of a model. */
export interface Axis {
  name: string;
  units: string;
  first: number;
  last: number;
}

/** A model's variable of two dimensions. Its `members` are member 0 alone. */
export interface ModelField extends Pick<MapField, "id" | "label" | "units" | "statistics"> {
  x: Axis;
  y: Axis;
  /** Of its planes, which have one row and column in `stride`. */
  shape: { rows: number; columns: number; stride: number };
}

/** A model's variable of one dimension. */
export interface Curve extends Pick<MapField, "id" | "label" | "units"> {
  axis: Axis & { values: number[] };
  /** The ensemble's mean at each of the maps' times. */
  byTime: number[][];
}

/** Of a model other than the atmosphere. */
export interface ModelPageData extends Pick<PageData, "name" | "omissions"> {
  summary: ModelSummary;
  maps: { hours: number[]; fields: ModelField[] };
  curves: Curve[];
}

export type RunData = PageData | ModelPageData;

export const isModelData = (data: RunData): data is ModelPageData => "curves" in data;

/** A whole page. Layers are packed, and in base 64. */
export interface Report {
  data: RunData;
  layers: Record<string, string>;
}

export const HOURS_HEADER = "isotach-hours";

/** What the server says twice a second. */
export interface LiveStatus {
  stage: "preparing" | "stepping" | "finishing";
  share: number;
  elapsedSeconds: number;
  secondsLeft: number | null;
  memberHoursPerSecond: number | null;
  /** Changes when there is new data. Null before there is any. */
  revision: string | null;
}

/** The server's last word: the whole page, or why there is none. */
export type LiveEnding = { report: Report } | { error: string };
