import { around } from "geokdbush";
import KDBush from "kdbush";
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { signedLon } from "../../grids/latlon.js";
import { between, type Covariance, type Departure } from "./covariance.js";

const NEIGHBOURS = 12;

/** How far a departure is from what its neighbours lead one to expect. */
export interface Surprise {
  /** The root mean square over its components. */
  miss: number;
  /** The miss, in standard deviations. */
  score: number;
  neighbours: number[];
}

/** Foretells each departure from its nearest others, by optimal interpolation. */
export class Neighbourhood {
  /** The departures that no longer count as neighbours. */
  readonly excluded = new Set<number>();
  readonly #departures: readonly Departure[];
  readonly #tree: KDBush;

  constructor(departures: readonly Departure[]) {
    this.#departures = departures;
    this.#tree = new KDBush(departures.length);
    for (const { lon, lat } of departures) this.#tree.add(signedLon(lon), lat);
    this.#tree.finish();
  }

  surpriseAt(index: number, covariance: Covariance): Surprise {
    const own = this.#departures[index]!;
    const counts = (other: number): boolean => other !== index && !this.excluded.has(other);
    const neighbours = around(this.#tree, signedLon(own.lon), own.lat, NEIGHBOURS, Infinity, counts);
    const others = neighbours.map((other) => this.#departures[other]!);
    const shared = others.map((other) => between(own, other, covariance));
    const matrix = others.map((a) => others.map((b) => between(a, b, covariance) + (a === b ? a.variance : 0)));
    const weights =
      others.length === 0 ? [] : new CholeskyDecomposition(matrix).solve(Matrix.columnVector(shared)).to1DArray();
    const weighted = (valueAt: (at: number) => number): number =>
      weights.reduce((sum, weight, at) => sum + weight * valueAt(at), 0);
    const misses = own.values.map((value, part) => value - weighted((at) => others[at]!.values[part]!));
    const miss = Math.hypot(...misses) / Math.sqrt(misses.length);
    return {
      miss,
      score: miss / Math.sqrt(covariance.variance + own.variance - weighted((at) => shared[at]!)),
      neighbours,
    };
  }
}
