// From fields back to a CF dataset.
import { variableOf } from "../../archive/layout.js";
import { chunkNamer, computedTable, type ChunkTable } from "../../dataset/chunk-table.js";
import { assembleDataset, type StoredArray } from "../../dataset/assemble.js";
import { dimensionNames, isDimensionCoordinate, lastSegment, makeDataset } from "../../dataset/dataset.js";
import type { Attributes, Dataset, Variable } from "../../dataset/dataset.js";
import { readValues } from "../../dataset/read.js";
import { computedArray, LATITUDE, LONGITUDE } from "../../formats/computed.js";
import { positionOf } from "../../grids/grid.js";
import { signedLon } from "../../grids/latlon.js";
import { latitudeOf, longitudeOf } from "../../grids/sphere.js";
import { labelsOf } from "./align.js";
import { leadingDims, lengthOf, type Frame, type Label, type Site } from "./field.js";

/** An array of float32. `tag` ends the names of its grid's dimensions and coordinates. */
export interface Output extends Frame, Label {
  table: ChunkTable;
  tag?: string;
}

/** The latitudes and longitudes of a site, each followed by its bounds if they are wanted and known. */
function positionArrays(site: Site, steps: number, withBounds: boolean): StoredArray[] {
  const { grid, dims, shape, source, moving } = site;
  return site.names.flatMap((name, role) => {
    const attrs = role === 0 ? LATITUDE : LONGITUDE;
    const array = (
      own: string,
      layout: Pick<Site, "dims" | "shape">,
      more: Attributes,
      valueAt: (at: number) => number,
    ): StoredArray => computedArray(own, { ...layout, source }, more, () => Promise.resolve(valueAt));
    const bounded = (
      layout: Pick<Site, "dims" | "shape">,
      valueAt: (at: number) => number,
      corners: number,
      cornerAt: (at: number) => number,
    ): StoredArray[] => {
      if (!withBounds || corners === 0) return [array(name, layout, attrs, valueAt)];
      const edges = { dims: [...layout.dims, corners === 2 ? "bnds" : "vertices"], shape: [...layout.shape, corners] };
      return [
        array(name, layout, { ...attrs, bounds: `${name}_bnds` }, valueAt),
        array(`${name}_bnds`, edges, {}, cornerAt),
      ];
    };
    if (moving) {
      const layout = { dims: [moving.dim, ...dims], shape: [steps, ...shape], dataType: "float64" as const };
      const table = computedTable(
        { ...layout, chunkShape: [1, ...shape], nameOf: chunkNamer(source, name) },
        async ({ start }) => {
          const now = await moving.at(start[0]!);
          return new Float64Array(now.size).map((_, cell) => positionOf(now, cell)[role]!);
        },
      );
      return [{ ...layout, name, attrs, table }];
    }
    if (grid.kind === "rows" && grid.rectilinear) {
      const { centresDeg, lowsDeg, highsDeg } = role === 0 ? grid.lat : grid.lons[0]!;
      const edges = centresDeg[0]! > centresDeg.at(-1)! ? [highsDeg, lowsDeg] : [lowsDeg, highsDeg];
      return bounded(
        { dims: [dims[role]!], shape: [shape[role]!] },
        (at) => centresDeg[at]!,
        2,
        (at) => edges[at % 2]![at >> 1]!,
      );
    }
    const outline = grid.kind === "points" && withBounds ? grid.outline : undefined;
    const corners = outline?.(0).length ?? 0;
    const cornerAt = (at: number): number => {
      const cell = Math.floor(at / corners);
      const [corner, [, lonDeg]] = [outline!(cell)[at % corners]!, positionOf(grid, cell)];
      return role === 0 ? latitudeOf(corner) : lonDeg + signedLon(longitudeOf(corner) - lonDeg);
    };
    return bounded(site, (cell) => positionOf(grid, cell)[role]!, corners, cornerAt);
  });
}

/** Gathers arrays and their coordinates. What has one name and other values gets a number: `level`, `level_2`. */
export class Assembly {
  readonly #variables = new Map<string, Variable>();
  /** What each name of a coordinate or a dimension stands for. */
  readonly #meanings = new Map<string, unknown>();
  readonly #dimLengths = new Map<string, number>();
  readonly #withBounds: boolean;

  constructor({ withBounds }: { withBounds: boolean }) {
    this.#withBounds = withBounds;
  }

  async add(output: Output): Promise<void> {
    const { name, source, shape, table, site } = output;
    const names = new Map<string, string>();
    for (const dim of leadingDims(output)) {
      const own = output.coords.get(dim);
      names.set(dim, this.#nameFor(dim, own ? String([own.attrs.units, await labelsOf(own)]) : lengthOf(output, dim)));
    }
    const own = [...output.coords].map(([key, one]) => ({ ...one, name: lastSegment(key) }));
    for (const one of own.filter((coordinate) => !names.has(coordinate.name))) {
      const dims = dimensionNames(one).map((dim) => names.get(dim) ?? dim);
      names.set(one.name, this.#nameFor(one.name, String([dims, one.attrs.units, (await readValues(one)).data])));
    }
    if (site) own.push(...this.#describe(site, output, names));

    const isBounds = (one: Variable): boolean =>
      own.some(({ attrs }) => lastSegment(String(attrs.bounds)) === one.name);
    const coords = new Map<string, Variable>();
    let mapping: string | undefined;
    for (const one of own) {
      const { bounds, ...attrs }: Record<string, unknown> = one.attrs;
      const keeps = own.some((other) => other.name === lastSegment(String(bounds)));
      delete attrs.coordinates;
      const listed = this.#list({
        ...one,
        name: names.get(one.name)!,
        // xarray refuses bounds that are named like one of their dimensions.
        dims: dimensionNames(one).map((dim, axis) =>
          axis > 0 && dim === one.name
            ? this.#nameFor("bnds", one.shape[axis])
            : (names.get(dim) ?? this.#nameFor(dim, one.shape[axis])),
        ),
        attrs: keeps ? { ...attrs, bounds: names.get(lastSegment(String(bounds))) } : attrs,
        coords: new Map(),
      });
      if (attrs.grid_mapping_name) mapping = listed.name;
      else if (!isBounds(one)) coords.set(listed.name, listed);
    }
    const auxiliary = [...coords.values()].filter((one) => !isDimensionCoordinate(one)).map((one) => one.name);
    const along = names.get(String(output.attrs.scaling_along));
    const attrs = {
      ...output.attrs,
      ...(along && { scaling_along: along }),
      ...(auxiliary.length > 0 && { coordinates: auxiliary.join(" ") }),
      ...(mapping && { grid_mapping: mapping }),
    };
    // With NaN as its stated marker, CDO and NCO see what is missing too.
    const parts = [{ origin: shape.map(() => 0), table, unpacking: { missingValues: [NaN] } }];
    const dims = output.dims.map((dim) => names.get(dim)!);
    this.#list({ name: this.#nameFor(name, output), source, dims, shape, dataType: "float32", attrs, coords, parts });
  }

  /** Adds a variable as it is, unless its name is taken or its dimensions have come to mean something else. */
  carry(variable: Variable): boolean {
    const [name, { shape }] = [lastSegment(variable.name), variable];
    if (this.#variables.has(name)) return true;
    if (dimensionNames(variable).some((dim, axis) => (this.#dimLengths.get(dim) ?? shape[axis]) !== shape[axis]))
      return false;
    // The coordinates and the mapping that it names may be gone.
    const attrs = { ...variable.attrs };
    delete attrs.coordinates;
    delete attrs.grid_mapping;
    this.#list({ ...variable, name, attrs, coords: new Map() });
    return true;
  }

  dataset(source: string, attrs: Attributes, warnings: Iterable<string> = []): Dataset {
    return makeDataset(source, attrs, this.#variables, [...warnings]);
  }

  /** The variables that describe a site. It notes their names, and those of its dimensions. */
  #describe(site: Site, output: Output, names: Map<string, string>): Variable[] {
    const arrays = positionArrays(site, output.shape[0]!, this.#withBounds);
    const positions = [...assembleDataset(site.source, {}, arrays).variables.values()];
    const extras = site.extras.map((extra) => ({ ...extra, name: lastSegment(extra.name) }));
    // A grid mapping is all attributes, and is often declared as a character.
    const all = [
      ...positions,
      ...extras.map((one) => (one.attrs.grid_mapping_name ? variableOf({ ...one, dims: [] }, Int32Array.of(0)) : one)),
    ];
    for (const name of [...site.dims, ...all.map((one) => one.name)]) {
      names.set(name, this.#nameFor(output.tag ? `${name}_${output.tag}` : name, site.grid));
    }
    return all;
  }

  #nameFor(wanted: string, meaning: unknown): string {
    for (let count = 1; ; count++) {
      const name = count === 1 ? wanted : `${wanted}_${count}`;
      if (!this.#meanings.has(name)) this.#meanings.set(name, meaning);
      if (this.#meanings.get(name) === meaning) return name;
    }
  }

  #list(variable: Variable): Variable {
    if (!this.#variables.has(variable.name)) this.#variables.set(variable.name, variable);
    dimensionNames(variable).forEach((dim, axis) => this.#dimLengths.set(dim, variable.shape[axis]!));
    return this.#variables.get(variable.name)!;
  }
}
