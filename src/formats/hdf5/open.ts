import { InputError } from "../../core/errors.js";
import { assembleDataset, notNumeric, type StoredArray } from "../../dataset/assemble.js";
import { holdsCharacterTimes } from "../../dataset/character-times.js";
import { lastSegment, type Attributes, type Dataset } from "../../dataset/dataset.js";
import type { FileReader } from "../../stores/file-reader.js";
import { joinKey } from "../../stores/store.js";
import { netcdfDefaultFill } from "../netcdf-fill.js";
import { readAttributes, type Hdf5Attributes } from "./attributes.js";
import { corrupt, Hdf5File } from "./file.js";
import { readLinks } from "./groups.js";
import { MESSAGE, readObjectHeader, type ObjectHeader } from "./object-header.js";
import { tableOf } from "./storage.js";
import { parseDataspace, parseType, type Dataspace } from "./types.js";

const MAX_DEPTH = 32;
const SUPERBLOCK_BYTES = 96;
const BOOKKEEPING = /^(DIMENSION_LIST|REFERENCE_LIST|_Netcdf4Dimid|_Netcdf4Coordinates|_nc3_strict|_NCProperties)$/;
const DIMENSION_ONLY = "This is a netCDF dimension but not a netCDF variable";

interface Hdf5Dataset extends Hdf5Attributes, Dataspace {
  path: string;
  address: number;
  header: ObjectHeader;
}

async function findDatasets(file: Hdf5File, root: ObjectHeader): Promise<Hdf5Dataset[]> {
  const datasets: Hdf5Dataset[] = [];
  const groups = [{ path: "", header: root, depth: 0 }];
  const seenGroups = new Set([file.rootAddress]);
  for (const group of groups) {
    if (group.depth > MAX_DEPTH) throw new InputError(`its groups are nested more than ${MAX_DEPTH} deep`);
    for (const { name, address } of await readLinks(file, group.header)) {
      if (seenGroups.has(address)) continue;
      const [path, header] = [joinKey(group.path, name), await readObjectHeader(file, address)];
      if (header.first(MESSAGE.layout)) {
        const space = parseDataspace(file, header.first(MESSAGE.dataspace) ?? corrupt(`header of "${path}"`));
        datasets.push({ path, address, header, ...space, ...(await readAttributes(file, header)) });
      } else {
        seenGroups.add(address);
        groups.push({ path, header, depth: group.depth + 1 });
      }
    }
  }
  return datasets;
}

const isScale = ({ values }: Hdf5Attributes): boolean => values.get("CLASS") === "DIMENSION_SCALE";

const isDimensionOnly = ({ values }: Hdf5Attributes): boolean => String(values.get("NAME")).startsWith(DIMENSION_ONLY);

function userAttributes(attributes: Hdf5Attributes): Attributes {
  const hidden = (name: string): boolean =>
    BOOKKEEPING.test(name) || (isScale(attributes) && /^(CLASS|NAME)$/.test(name));
  return Object.fromEntries([...attributes.values].filter(([name]) => !hidden(name)));
}

/** For each dataset, the dimension scale along each of its dimensions. That is how NetCDF-4 names them. */
function scalesOf(datasets: readonly Hdf5Dataset[]): Map<Hdf5Dataset, (Hdf5Dataset | undefined)[]> {
  const byAddress = new Map<unknown, Hdf5Dataset>(datasets.map((dataset) => [dataset.address, dataset]));
  const byId = new Map(datasets.filter(isScale).map((scale) => [scale.values.get("_Netcdf4Dimid"), scale]));
  byId.delete(undefined);
  const scaleAlong = (dataset: Hdf5Dataset, axis: number): Hdf5Dataset | undefined => {
    const item = (name: string): unknown => [dataset.values.get(name)].flat()[axis];
    if (isScale(dataset) && axis === 0) return dataset;
    return byAddress.get([item("DIMENSION_LIST")].flat()[0]) ?? byId.get(item("_Netcdf4Coordinates"));
  };
  return new Map(datasets.map((dataset) => [dataset, dataset.shape.map((_, axis) => scaleAlong(dataset, axis))]));
}

/** Opens NetCDF-4, or any HDF5 file, whose superblock is at `base`. */
export async function openHdf5(reader: FileReader, base: number): Promise<Dataset> {
  const file = new Hdf5File(reader, base, await reader.readUpTo(base, SUPERBLOCK_BYTES));
  const root = await readObjectHeader(file, file.rootAddress);
  const rootAttributes = await readAttributes(file, root);
  const datasets = await findDatasets(file, root);
  const scales = scalesOf(datasets);
  const isNetcdf =
    ["_NCProperties", "_nc3_strict"].some((name) => rootAttributes.values.has(name)) ||
    datasets.some((dataset) => dataset.values.has("_Netcdf4Dimid") || isDimensionOnly(dataset));

  const longest = new Map<Hdf5Dataset | undefined, number>();
  for (const [{ shape }, along] of scales) {
    for (const [axis, scale] of along.entries()) longest.set(scale, Math.max(shape[axis]!, longest.get(scale) ?? 0));
  }

  const arrayOf = (dataset: Hdf5Dataset): StoredArray => {
    const { path, header, shape, maxShape, floatAttributes } = dataset;
    const along = scales.get(dataset)!;
    const names = along.map((scale, axis) => (scale ? lastSegment(scale.path) : `dim_${axis}`));
    const paddedShape = along.map((scale, axis) =>
      isNetcdf && scale && maxShape[axis] === Infinity ? longest.get(scale)! : shape[axis]!,
    );
    const { name: dataType, numeric } = parseType(header.first(MESSAGE.datatype) ?? corrupt(`header of "${path}"`));
    const table = numeric ? tableOf(file, { ...dataset, ...numeric, paddedShape }) : notNumeric(dataType);
    const defaultFill = numeric && netcdfDefaultFill(numeric.dataType);
    const hasTable = typeof table !== "string";
    return {
      name: path.replace("_nc4_non_coord_", ""),
      dims: along.some(Boolean) ? names : null,
      shape: hasTable ? table.shape : paddedShape,
      dataType,
      attrs: userAttributes(dataset),
      table,
      characters: holdsCharacterTimes(path, dataType)
        ? tableOf(file, { ...dataset, dataType: "uint8", endian: "little", paddedShape })
        : undefined,
      floatAttributes,
      impliedMissing: isNetcdf || (hasTable && table.fillValue === defaultFill) ? defaultFill : undefined,
    };
  };
  const assemble = (some: Hdf5Dataset[]): Dataset =>
    assembleDataset(reader.name, userAttributes(rootAttributes), some.map(arrayOf));
  const unlisted = assemble(datasets.filter(isDimensionOnly)).variables;
  return { ...assemble(datasets.filter((dataset) => !isDimensionOnly(dataset))), unlisted };
}
