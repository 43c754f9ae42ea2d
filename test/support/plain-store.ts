import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const COORDINATE_ATTRS = {
  lat: { units: "degrees_north" },
  lon: { units: "degrees_east" },
  level: { units: "hPa" },
  time: { units: "hours since 2020-09-01" },
};

/** Writes a plain Zarr 2 store. A field is `[dims, units, valueAt]`, where `valueAt` takes the coordinates by name. */
export function writeStore(path, coordinates, fields, timeAttrs = {}) {
  const write = (name, dims, attrs, values) => {
    const shape = dims.map((dim) => coordinates[dim].length);
    const zarray = {
      zarr_format: 2,
      shape,
      chunks: shape,
      dtype: "<f8",
      order: "C",
      fill_value: "NaN",
      compressor: null,
      filters: null,
    };
    mkdirSync(join(path, name), { recursive: true });
    writeFileSync(join(path, name, ".zarray"), JSON.stringify(zarray));
    writeFileSync(join(path, name, ".zattrs"), JSON.stringify({ _ARRAY_DIMENSIONS: dims, ...attrs }));
    writeFileSync(join(path, name, dims.map(() => 0).join(".")), Float64Array.from(values));
  };
  for (const [dim, values] of Object.entries(coordinates)) {
    write(dim, [dim], { ...COORDINATE_ATTRS[dim], ...(dim === "time" && timeAttrs) }, values);
  }
  for (const [name, [dims, units, valueAt]] of Object.entries(fields)) {
    const [values, point] = [[], {}];
    const visit = (depth) => {
      if (depth === dims.length) return values.push(valueAt(point));
      for (point[dims[depth]] of coordinates[dims[depth]]) visit(depth + 1);
    };
    visit(0);
    write(name, dims, { units }, values);
  }
  writeFileSync(join(path, ".zgroup"), JSON.stringify({ zarr_format: 2 }));
  return path;
}
