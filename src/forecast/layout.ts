import { InputError } from "../core/errors.js";
import { readOption } from "../core/options.js";
import { globalGrid, KM_PER_DEGREE, latitudesDeg, type LatLonGrid } from "../grids/latlon.js";
import { parseRegion, regionalGrid } from "../grids/region.js";
import { BOUNDARY_CELLS } from "../models/atmosphere/atmosphere.js";
import { PHYSICS_PRESETS, PROCESS_NAMES, type Physics } from "../models/atmosphere/processes.js";
import type { Settings } from "./config.js";
import { parseThreshold, probabilityName, type Threshold } from "./thresholds.js";
import { scheduleOf, type Schedule } from "./times.js";
import type { VariableName } from "./variables.js";

/** Below this the hydrostatic equations stop being true. */
const LEAST_SPACING_KM = 10;
const LEAST_REGION_CELLS = 2 * BOUNDARY_CELLS + 2;
const LEAST_NEST_CELLS = 32;
/** Regions have no polar filter, so their narrowest cells set the step. */
const GREATEST_REGION_LAT_DEG = 85;

/** What follows from the settings alone, with no data and no device. */
export interface Layout extends Schedule {
  grid: LatLonGrid;
  /** Of the global run that drives a region. */
  driverGrid: LatLonGrid | undefined;
  /** The cells along a side of a nest, and how many a member can have at each level. All 0 without nests. */
  nests: { cells: number; levels: number; perMember: number };
  physics: Physics;
  variables: VariableName[];
  /** From the ground up. */
  levelsHpa: number[];
  thresholds: Threshold[];
}

function parseSpacing(resolution: number | string): { degrees: number; inKm: boolean } {
  const [, amount, unit] = /^\s*(\d*\.?\d+(?:e-?\d+)?)\s*(km|deg|degrees?|°)?\s*$/i.exec(String(resolution)) ?? [];
  const inKm = unit?.toLowerCase() === "km";
  const degrees = Number(amount) / (inKm ? KM_PER_DEGREE : 1);
  if (!(degrees > 0))
    throw new InputError(
      `The resolution ${resolution} is not a spacing. Give degrees, like 2.5, or kilometres, like 25km.`,
    );
  if (degrees * KM_PER_DEGREE >= LEAST_SPACING_KM - 1e-6) return { degrees, inKm };
  throw new InputError(
    `The resolution ${resolution} is finer than ${LEAST_SPACING_KM} km (0.09 degrees), the limit of a hydrostatic model.`,
  );
}

function globeAt(resolution: number | string): LatLonGrid {
  const { degrees, inKm } = parseSpacing(resolution);
  return globalGrid(inKm ? 180 / Math.round(180 / degrees) : degrees);
}

function regionAt(region: string | number[], spacingDeg: number): LatLonGrid {
  const grid = regionalGrid(parseRegion(region), spacingDeg);
  if (Math.min(grid.columns, grid.rows) < LEAST_REGION_CELLS) {
    throw new InputError(
      `At ${Number(spacingDeg.toPrecision(3))} degrees the region ${String(region)} has ${grid.columns} x ${grid.rows} cells, and it needs ${LEAST_REGION_CELLS} each way. ` +
        "Choose a finer resolution or a larger region.",
    );
  }
  if (latitudesDeg(grid).some((latDeg) => Math.abs(latDeg) > GREATEST_REGION_LAT_DEG)) {
    throw new InputError(
      `The region ${String(region)} passes latitude ${GREATEST_REGION_LAT_DEG}. For the poles, run the whole globe.`,
    );
  }
  return grid;
}

function gridOf({ region, resolution }: Settings): LatLonGrid {
  if (region === undefined) return readOption("resolution", resolution, globeAt);
  const { degrees } = readOption("resolution", resolution, parseSpacing);
  return readOption("region", region, (given) => regionAt(given, degrees));
}

function nestsOf({ nests, detection }: Settings, grid: LatLonGrid): Layout["nests"] {
  const none = { cells: 0, levels: 0, perMember: 0 };
  if (!nests || !detection.cyclones) return none;
  const parentCells = Math.max(LEAST_NEST_CELLS / 2, Math.round(nests.widthKm / KM_PER_DEGREE / grid.spacingDeg));
  const room = Math.min(grid.columns, grid.rows) - 4;
  return room < LEAST_NEST_CELLS / 2
    ? none
    : { cells: 2 * Math.min(parentCells, room), levels: nests.levels, perMember: nests.perMember };
}

export function layoutOf(settings: Settings): Layout {
  const { hours, outputEvery, boundaries, globalResolution, output } = settings;
  const grid = gridOf(settings);
  const thresholds = new Map(
    output.probabilities
      .map((text, at) => readOption(`output.probabilities.${at}`, text, parseThreshold))
      .map((threshold) => [probabilityName(threshold), threshold]),
  );
  return {
    ...readOption("outputEvery", outputEvery, (every) => scheduleOf(hours, every)),
    grid,
    driverGrid: boundaries === "global" ? readOption("globalResolution", globalResolution, globeAt) : undefined,
    nests: nestsOf(settings, grid),
    physics: {
      processes: PROCESS_NAMES.filter(
        (name) => settings.processes[name] ?? PHYSICS_PRESETS[settings.physics].includes(name),
      ),
      custom: settings.customProcesses,
      stochastic: settings.stochasticPhysics ?? undefined,
    },
    variables: [...new Set(output.variables)],
    levelsHpa: [...new Set(output.levelsHpa)].sort((a, b) => b - a),
    thresholds: [...thresholds.values()],
  };
}
