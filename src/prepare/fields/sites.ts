import { AsyncCache } from "../../core/concurrency.js";
import { InputError } from "../../core/errors.js";
import { dimensionNames, lastSegment, type Dataset, type Variable } from "../../dataset/dataset.js";
import { hasTimeUnits } from "../../dataset/times.js";
import type { TensorLayout } from "../../gpu/tensor.js";
import { meshOf, pointGrid, positionOf, type Grid } from "../../grids/grid.js";
import { signedLon } from "../../grids/latlon.js";
import { isPosition, type Role } from "../weather/axes.js";
import { lengthOf, type Site } from "./field.js";
import { cornerOutlines, countsCells, gridOfSupergrid, isProjected, meshOfShape } from "./positions.js";
import { projectedGrid, readDegrees, rectilinearGrid, reducedGrid, statedOutlines, supergridIn } from "./positions.js";
import { transposed } from "./stored.js";

/** What is needed of a variable to find its grid. */
export type Placed = Pick<Variable, "attrs" | "coords"> & TensorLayout;

const SAME_DEG = 1e-4;

export function sameGrid(a: Grid, b: Grid): boolean {
  if (a.size !== b.size || a.kind !== b.kind) return false;
  for (let cell = 0; a !== b && cell < a.size; cell++) {
    const [ours, theirs] = [positionOf(a, cell), positionOf(b, cell)];
    if (Math.abs(ours[0] - theirs[0]) > SAME_DEG || Math.abs(signedLon(ours[1] - theirs[1])) > SAME_DEG) return false;
  }
  return true;
}

const liesAlong = (variable: Variable, placed: TensorLayout): boolean =>
  variable.shape.length > 0 &&
  dimensionNames(variable).every((dim, axis) => lengthOf(placed, dim) === variable.shape[axis]);

const identityOf = (...variables: (Variable | undefined)[]): string =>
  JSON.stringify(variables.map((one) => one && [one.source, one.name, one.shape]));

/** Finds the grid of each variable of a dataset. Variables on the same grid get the same site, whatever their files. */
export class Sites {
  readonly #dataset: Dataset;
  readonly #given: Site | undefined;
  readonly #read = new AsyncCache<string, Site>(Infinity);
  readonly #distinct: Site[] = [];

  /** `given` is the grid of data that does not state its own. */
  constructor(dataset: Dataset, given?: Site) {
    this.#dataset = dataset;
    this.#given = given;
  }

  /** The grid of a file, whether it has data or only coordinates. Of several, that of the most variables. */
  async main(): Promise<Site> {
    const { variables, source } = this.#dataset;
    const supergrid = await this.#supergrid();
    if (supergrid) return supergrid;
    const all = [...variables.values()].filter(({ unreadable }) => !unreadable);
    const layouts: Placed[] = all.map((variable) => ({ ...variable, dims: dimensionNames(variable) }));
    const [lat, lon] = (["lat", "lon"] as const).map((role) =>
      all.find(
        (one) => one.shape.length === 1 && (isPosition(one, role) || isProjected(one, role === "lat" ? "y" : "x")),
      ),
    );
    const attrs = {
      grid_mapping: [...variables.values()].find((one) => one.attrs.grid_mapping_name)?.name,
    };
    const bare = lat &&
      lon && { dims: [lat.dims![0]!, lon.dims![0]!], shape: [...lat.shape, ...lon.shape], attrs, coords: new Map() };
    const counts = new Map<Site, number>();
    for (const layout of [
      ...layouts.filter(({ dims }) => !dims.some((dim) => dim.endsWith("_stag"))),
      ...(bare ? [bare] : []),
    ]) {
      const site = await this.of(layout);
      if (site) counts.set(site, (counts.get(site) ?? 0) + 1);
    }
    const [best] = [...counts].sort((a, b) => b[1] - a[1]);
    if (best) return best[0];
    throw new InputError(
      `${source} has no grid: it needs latitudes and longitudes, or a grid mapping with its x and y.`,
    );
  }

  /** Undefined if it has no grid. */
  async of(placed: Placed): Promise<Site | undefined> {
    if (this.#given) return this.#fitted(this.#given, placed);
    const [lat, lon] = [await this.#position(placed, "lat"), await this.#position(placed, "lon")];
    const mapping = this.#mappingOf(placed);
    const [y, x] = (["y", "x"] as const).map((axis) =>
      this.#candidates(placed).find((one) => mapping && one.shape.length === 1 && isProjected(one, axis)),
    );
    const map = mapping && y && x && y.dims![0] !== x.dims![0] ? ([mapping, y, x] as const) : undefined;
    if (!map && !(lat && lon)) return this.#supergrid().then((site) => site && this.#fitted(site, placed));
    return this.#read.get(identityOf(lat, lon, ...(map ?? [])), async () => {
      const isMapOnly = map && (!lat || !lon || lat.shape.length === 1);
      const site = isMapOnly ? await this.#ofMap(...map) : await this.#ofPositions(placed, lat!, lon!, map);
      const isAlike = (other: Site): boolean =>
        String(other.dims) === String(site.dims) && !other.moving === !site.moving && sameGrid(other.grid, site.grid);
      return this.#distinct.find(isAlike) ?? this.#distinct[this.#distinct.push(site) - 1]!;
    });
  }

  #candidates(placed: Placed): Variable[] {
    return [...placed.coords.values(), ...this.#dataset.variables.values()].filter((one) => liesAlong(one, placed));
  }

  /** What the variable names comes first, then whatever lies along its dimensions. */
  async #position(placed: Placed, role: Role): Promise<Variable | undefined> {
    for (const one of this.#candidates(placed)) if (isPosition(one, role) && !(await countsCells(one))) return one;
    return undefined;
  }

  #mappingOf({ attrs, coords }: Placed): Variable | undefined {
    const name = typeof attrs.grid_mapping === "string" ? attrs.grid_mapping.trim().split(/[:\s]/)[0]! : "";
    const mapping = coords.get(name) ?? this.#dataset.variables.get(name);
    const kind = mapping?.attrs.grid_mapping_name;
    return kind && kind !== "latitude_longitude" ? mapping : undefined;
  }

  async #ofMap(mapping: Variable, y: Variable, x: Variable): Promise<Site> {
    const [dims, shape] = [[y.dims![0]!, x.dims![0]!], [...y.shape, ...x.shape]]; // prettier-ignore
    const names = dims.includes("lat") ? (["latitude", "longitude"] as const) : (["lat", "lon"] as const);
    return {
      dims,
      shape,
      names,
      grid: (await projectedGrid(mapping, y, x))!,
      extras: [y, x, mapping],
      source: y.source,
    };
  }

  async #ofPositions(
    placed: Placed,
    lat: Variable,
    lon: Variable,
    map?: readonly [Variable, Variable, Variable],
  ): Promise<Site> {
    const dataset = this.#dataset;
    const common = { names: [lastSegment(lat.name), lastSegment(lon.name)] as const, source: lat.source, extras: [] };
    const [latDims, lonDims] = [dimensionNames(lat), dimensionNames(lon)];
    if (latDims.length === 1 && lonDims.length === 1 && latDims[0] !== lonDims[0]) {
      const grid = await rectilinearGrid(dataset, lat, lon);
      return { ...common, dims: [...latDims, ...lonDims], shape: [...lat.shape, ...lon.shape], grid };
    }
    const isTime = (dim: string): boolean =>
      /^times?$/i.test(dim) || hasTimeUnits(placed.coords.get(dim) ?? { attrs: {} });
    const timeDim = latDims.length > 2 && isTime(latDims[0]!) ? latDims[0] : undefined;
    const dims = map ? [map[1].dims![0]!, map[2].dims![0]!] : latDims.filter((dim) => dim !== timeDim);
    const all = [...(timeDim ? [timeDim] : []), ...dims];
    if (dims.length > 3 || [latDims, lonDims].some((own) => String(own.toSorted()) !== String(all.toSorted()))) {
      throw new InputError(
        `"${lat.name}" and "${lon.name}" in ${lat.source} do not lie along the dimensions of one grid.`,
      );
    }
    const shape = dims.map((dim) => lengthOf(placed, dim));
    const positionsAt = async (step: number): Promise<[Float64Array, Float64Array]> => {
      const selection = timeDim ? { [timeDim]: step } : {};
      return [
        await readDegrees(transposed(lat, all), "lat", selection),
        await readDegrees(transposed(lon, all), "lon", selection),
      ];
    };
    const [latDeg, lonDeg] = await positionsAt(0);
    const { GRIB_Nx: columns, GRIB_Ny: rows } = placed.attrs;
    const flat =
      Number(rows) * Number(columns) === latDeg.length ? meshOfShape([Number(rows), Number(columns)]) : undefined;
    const mesh = dims.length > 1 ? meshOfShape(shape) : flat;
    const outline = (await statedOutlines(dataset, lat, lon, dims)) ?? (mesh && (await cornerOutlines(dataset, mesh)));
    // The positions are enough where the mapping is of a kind that is not supported.
    const onMap = async (): Promise<Grid | undefined> =>
      map &&
      projectedGrid(...map, [latDeg, lonDeg]).catch((error: unknown) => {
        if (!(error instanceof InputError)) throw error;
        return undefined;
      });
    const special = outline ? undefined : mesh ? await onMap() : reducedGrid(latDeg, lonDeg);
    const site = {
      ...common,
      dims,
      shape,
      extras: map ?? [],
      grid: special ?? pointGrid({ latDeg, lonDeg, mesh, outline }),
    };
    if (!timeDim || !(await moves(dims, lat, lon))) return site;
    const grids = new AsyncCache<number, Grid>(4);
    const at = (step: number): Promise<Grid> =>
      grids.get(step, () => positionsAt(step).then(([lats, lons]) => pointGrid({ latDeg: lats, lonDeg: lons, mesh })));
    return { ...site, moving: { dim: timeDim, at } };
  }

  #supergrid(): Promise<Site | undefined> {
    const positions = supergridIn(this.#dataset);
    if (!positions) return Promise.resolve(undefined);
    return this.#read.get("supergrid", async () => {
      const grid = await gridOfSupergrid(positions);
      const { tiles, rows, columns } = meshOf(grid)!;
      const skipped = tiles === 1 ? 1 : 0;
      const [dims, shape] = [["tile", "grid_yt", "grid_xt"].slice(skipped), [tiles, rows, columns].slice(skipped)];
      return { dims, shape, grid, names: ["lat", "lon"], extras: [], source: positions[0].source };
    });
  }

  /** A grid from elsewhere, on the dimensions of the same names, or else on the last ones. */
  #fitted(site: Site, placed: Placed): Promise<Site> | undefined {
    const tiled = site.dims.length === 3 ? ["tile"] : [];
    const last = [...tiled, ...placed.dims.slice(tiled.length - site.dims.length)];
    const dims = site.dims.every((dim) => placed.dims.includes(dim)) ? site.dims : last;
    if (String(dims.map((dim) => lengthOf(placed, dim))) !== String(site.shape)) return undefined;
    const fitted = { ...site, dims, moving: undefined, extras: dims === site.dims ? site.extras : [] };
    return this.#read.get(`fitted ${String(dims)}`, () => Promise.resolve(fitted));
  }
}

/** Whether the first corner of a grid is elsewhere at some time. */
async function moves(dims: readonly string[], lat: Variable, lon: Variable): Promise<boolean> {
  const corner = Object.fromEntries(dims.map((dim) => [dim, 0]));
  const tracks = [await readDegrees(lat, "lat", corner), await readDegrees(lon, "lon", corner)];
  return tracks.some((track) => track.some((degrees) => Math.abs(degrees - track[0]!) > SAME_DEG));
}
