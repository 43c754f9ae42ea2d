import type { LatLonGrid } from "../grids/latlon.js";
import type { CommonSummary } from "../runs/summary.js";
import type { ForecastConfig } from "./config.js";
import type { Metrics } from "./metrics.js";
import type { Scenario } from "./scenario.js";

/** What a run of the atmosphere did: the content of summary.json. */
export interface RunSummary extends CommonSummary {
  /** With every default filled in. As a file, it repeats the run. */
  configuration: ForecastConfig;
  /** The model's, with its count of levels. */
  grid: LatLonGrid & { levels: number };
  /** The names of the physical processes that acted. */
  processes: readonly string[];
  /** What drove a region's edges. Null on the globe. */
  boundaries: NonNullable<Scenario["boundaries"]> | null;
  /** Where the terrain, the land and the sea's temperature came from. */
  surface: Scenario["surface"];
  /** What the observations did to the start. Absent without them. */
  observations?: Scenario["observations"];
  /** One for each output time. */
  metrics: Metrics[];
}
