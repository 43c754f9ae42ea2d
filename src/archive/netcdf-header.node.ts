// NetCDF-4 is HDF5 in which each dimension is a "dimension scale", so the HDF5 library writes it.
import { readFileSync, writeFileSync } from "node:fs";
import type { Dataset as Hdf5Dataset, File as Hdf5File, Group } from "h5wasm";
import { isFloat, viewElements, type DataType } from "../codecs/data-types.js";
import { lastSegment, type Attributes } from "../dataset/dataset.js";
import { hasTimeUnits } from "../dataset/times.js";
import { exactInteger } from "./copy/recode.js";
import { deflateAfterShuffle, SHUFFLE_FILTER } from "./hdf5-shuffle.js";
import type { ArrayPlan } from "./layout.js";
import { documentText, groupsAbove } from "./zarr-metadata.js";

export interface NetcdfArray extends ArrayPlan {
  readonly filters?: { deflate: boolean; shuffle: boolean };
  /** The value of a variable without dimensions, which can be given only when that is made. */
  readonly scalar?: Uint8Array;
}

const shuffles = ({ filters, shape }: Pick<NetcdfArray, "filters" | "shape">): boolean =>
  filters?.deflate === true && filters.shuffle && shape.length > 0;

const DIMENSION_ONLY = "This is a netCDF dimension but not a netCDF variable.";
const OF_THE_VARIABLES_TYPE = [
  "_FillValue",
  "missing_value",
  "valid_range",
  "valid_min",
  "valid_max",
  "flag_values",
  "flag_masks",
];
const ALWAYS_FLOAT = ["scale_factor", "add_offset"];
const RESERVED = /^(CLASS|NAME|DIMENSION_LIST|REFERENCE_LIST|_Netcdf4\w+|_NCProperties|_nc3_strict)$/;
const TYPES: Record<string, string> = {
  ...{ int8: "<b", uint8: "<B", int16: "<h", uint16: "<H", int32: "<i", uint32: "<I" },
  ...{ int64: "<q", uint64: "<Q", float32: "<f", float64: "<d" },
};

function setAttributes(node: Group | Hdf5Dataset, attrs: Attributes, ownType?: DataType): void {
  for (const [name, value] of Object.entries(attrs)) {
    if (value === undefined || value === null || !name || RESERVED.test(name)) continue;
    const items: unknown[] = [value].flat();
    if (items.length > 0 && items.every((item) => typeof item === "number")) {
      const small = items.every((item) => item === (item | 0)) && !ALWAYS_FLOAT.includes(name);
      const fits =
        ownType && OF_THE_VARIABLES_TYPE.includes(name) && (isFloat(ownType) || items.every(Number.isInteger));
      const type = fits ? ownType : small ? "int32" : "float64";
      const data = /int64/.test(type) ? items.map((item) => exactInteger(item, hasTimeUnits({ attrs }))) : items;
      node.create_attribute(name, data as number[], [items.length], TYPES[type]);
    } else if (items.length > 1 && items.every((item) => typeof item === "string")) {
      node.create_attribute(name, items);
    } else {
      const text = typeof value === "string" ? value : documentText(value, 0);
      node.create_attribute(name, text, [], `S${Math.max(1, Buffer.byteLength(text))}`);
    }
  }
}

/** The library wants a dataset's values when it is created, so it starts with none and is then resized. */
function createEmpty(
  file: Hdf5File,
  plan: Pick<NetcdfArray, "name" | "shape" | "chunkShape" | "dataType" | "filters" | "scalar">,
  level = 0,
): Hdf5Dataset {
  const { name, shape, chunkShape, dataType, filters, scalar } = plan;
  const common = { name, dtype: TYPES[dataType], track_order: true };
  const data = viewElements(scalar ?? new Uint8Array(0), dataType);
  if (shape.length === 0) return file.create_dataset({ ...common, shape: [], data });
  const dataset = file.create_dataset({
    ...common,
    data,
    shape: shape.map(() => 0),
    maxshape: shape.map((length, axis) => (length < chunkShape[axis]! ? null : length)),
    chunks: [...chunkShape],
    ...(filters?.deflate && { compression: "gzip", compression_opts: level }),
    ...(shuffles(plan) && { compression: SHUFFLE_FILTER, compression_opts: [] }),
  });
  dataset.resize([...shape]);
  return dataset;
}

/** Makes the groups, dimensions and variables, and returns the path of each variable. */
function define(file: Hdf5File, plans: readonly NetcdfArray[], level: number): string[] {
  for (const group of groupsAbove(plans.map(({ name }) => name))) file.create_group(group, true);
  const beside = (plan: ArrayPlan, name: string): string => plan.name.replace(/[^/]*$/, () => name);
  const isScale = ({ name, dims }: ArrayPlan): boolean => dims.length === 1 && dims[0] === lastSegment(name);
  const dimensions = new Set(plans.flatMap((plan) => plan.dims.map((dim) => beside(plan, dim))));
  const datasets = new Map<ArrayPlan, Hdf5Dataset>();
  const scales = new Map<string, Hdf5Dataset>();
  const addScale = (path: string, scale: Hdf5Dataset, label: string): void => {
    scale.make_scale(label);
    scale.create_attribute("_Netcdf4Dimid", scales.size, [], TYPES.int32);
    scales.set(path, scale);
  };
  for (const plan of plans) {
    const clashes = dimensions.has(plan.name) && !isScale(plan);
    const name = clashes ? beside(plan, `_nc4_non_coord_${lastSegment(plan.name)}`) : plan.name;
    const dataset = createEmpty(file, { ...plan, name }, level);
    const _FillValue = plan.marker ?? (isFloat(plan.dataType) && !isScale(plan) ? NaN : undefined);
    setAttributes(dataset, { _FillValue, ...plan.attrs }, plan.dataType);
    if (isScale(plan)) addScale(plan.name, dataset, lastSegment(plan.name));
    datasets.set(plan, dataset);
  }
  for (const [plan, dataset] of datasets) {
    for (const [axis, dim] of isScale(plan) ? [] : plan.dims.entries()) {
      const [name, length] = [beside(plan, dim), plan.shape[axis]!];
      const above = [
        ...groupsAbove([plan.name])
          .reverse()
          .map((group) => `${group}/${dim}`),
        dim,
      ];
      const shared = above.find((path) => scales.get(path)?.shape?.[0] === length);
      if (!shared) {
        const scale = createEmpty(file, { name, shape: [length], chunkShape: [length || 1], dataType: "float32" });
        addScale(name, scale, DIMENSION_ONLY + String(length).padStart(10));
      }
      dataset.attach_scale(axis, `/${shared ?? name}`);
    }
  }
  return [...datasets.values()].map(({ path }) => path);
}

/** Writes a file with all its metadata and no chunks, and returns the path of each variable in it. */
export async function writeHeader(
  path: string,
  plans: readonly NetcdfArray[],
  attrs: Attributes,
  level: number,
): Promise<string[]> {
  const h5wasm = await import("h5wasm/node");
  (await h5wasm.ready).activate_throwing_error_handler();
  const file = new h5wasm.File(path, "w", { track_order: true, libver: ["earliest", "latest"] });
  let paths: string[];
  try {
    setAttributes(file, attrs);
    paths = define(file, plans, level);
  } finally {
    file.close();
  }
  const header = readFileSync(path);
  deflateAfterShuffle(header, level, plans.filter(shuffles).length);
  writeFileSync(path, header);
  return paths;
}
