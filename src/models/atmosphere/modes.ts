import { EigenvalueDecomposition, inverse, Matrix } from "ml-matrix";
import { CONSTANTS } from "./constants.js";
import { standardTemperatureK, type Level } from "./levels.js";

const { KAPPA, R_DRY } = CONSTANTS;

/** As many as fit a `vec4f`. The fifth mode is slower than the jet streams. */
const FAST_MODES = 4;

/** One number for each fast mode. */
type PerMode = number[];

/**
 * The fastest vertical modes of gravity waves in a resting standard atmosphere (Madala 1981). Each obeys the
 * shallow-water equations for a wind and a "height" h = geopotential + R T ln(surface pressure).
 */
export interface FastModes {
  speedsMs: PerMode;
  /** The fastest of the modes that are left to the long step. */
  slowSpeedMs: number;
  heightFromLogPressure: PerMode;
  logPressureFromHeight: PerMode;
  levels: {
    modeFromWind: PerMode;
    windFromMode: PerMode;
    heightFromTemperature: PerMode;
    temperatureFromHeight: PerMode;
  }[];
}

function square(size: number, entry: (row: number, column: number) => number): Matrix {
  return new Matrix(
    Array.from({ length: size }, (_, row) => Array.from({ length: size }, (_, column) => entry(row, column))),
  );
}

/** Geopotential at level k from temperature at level j. */
function hydrostatic(levels: Level[]): Matrix {
  return square(levels.length, (k, j) => R_DRY * (j > k ? levels[j]!.logThickness : j === k ? levels[k]!.logDepth : 0));
}

/** Cooling at level k from divergence at level j: the linear form of the terms in tendencies.wgsl. */
function cooling(levels: Level[], temperaturesK: number[]): Matrix {
  return square(levels.length, (k, j) => {
    const { thickness, logThickness, logDepth, sigmaTop, sigmaBottom } = levels[k]!;
    const here = temperaturesK[k]!;
    const expansion = KAPPA * here * (j < k ? logThickness : j === k ? logDepth : 0);
    const descentAtTop = (sigmaTop - Number(j < k)) * (here - (temperaturesK[k - 1] ?? here));
    const descentAtBottom = (sigmaBottom - Number(j <= k)) * ((temperaturesK[k + 1] ?? here) - here);
    return ((expansion + (descentAtTop + descentAtBottom) / 2) * levels[j]!.thickness) / thickness;
  });
}

export function fastModes(levels: Level[]): FastModes {
  const temperaturesK = levels.map(({ sigma }) => standardTemperatureK(sigma));
  const heightFromPressure = Matrix.columnVector(temperaturesK).mul(R_DRY);
  const pressureFall = Matrix.rowVector(levels.map(({ thickness }) => thickness));
  const [geopotential, temperatureFall] = [hydrostatic(levels), cooling(levels, temperaturesK)];
  const heightFall = geopotential.mmul(temperatureFall).add(heightFromPressure.mmul(pressureFall));

  const { realEigenvalues: speedsSquared, eigenvectorMatrix: shapes } = new EigenvalueDecomposition(heightFall);
  const fastestFirst = speedsSquared.map((_, mode) => mode).sort((a, b) => speedsSquared[b]! - speedsSquared[a]!);
  const perMode = (value: (mode: number) => number): PerMode => fastestFirst.slice(0, FAST_MODES).map(value);

  const projection = inverse(shapes);
  const [fromTemperature, fromPressure] = [projection.mmul(geopotential), projection.mmul(heightFromPressure)];
  const [toTemperature, toPressure] = [temperatureFall.mmul(shapes), pressureFall.mmul(shapes)];
  return {
    speedsMs: perMode((mode) => Math.sqrt(speedsSquared[mode]!)),
    slowSpeedMs: Math.sqrt(speedsSquared[fastestFirst[FAST_MODES]!]!),
    heightFromLogPressure: perMode((mode) => fromPressure.get(mode, 0)),
    logPressureFromHeight: perMode((mode) => toPressure.get(0, mode) / speedsSquared[mode]!),
    levels: levels.map((_, k) => ({
      modeFromWind: perMode((mode) => projection.get(mode, k)),
      windFromMode: perMode((mode) => shapes.get(k, mode)),
      heightFromTemperature: perMode((mode) => fromTemperature.get(mode, k)),
      temperatureFromHeight: perMode((mode) => toTemperature.get(k, mode) / speedsSquared[mode]!),
    })),
  };
}
