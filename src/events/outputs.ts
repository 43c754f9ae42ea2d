import { tracksGeoJson } from "./cyclones/geojson.js";
import type { CycloneScan } from "./cyclones/scan.js";
import { strikeProbability } from "./cyclones/strike.js";
import type { Events } from "./types.js";

/** Contents by path. */
export type Files = Record<string, string | Uint8Array>;

export const OUTPUT_NAMES = ["strike.zarr", "tracks.geojson", "events.json"];

export function eventFiles(events: Events): Record<string, string> {
  return {
    "tracks.geojson": `${JSON.stringify(tracksGeoJson(events.cyclones))}\n`,
    "events.json": `${JSON.stringify(events, null, 2)}\n`,
  };
}

/** A Zarr 2 store, with one plain chunk for each array. */
export function strikeFiles({ cyclones, grid, members }: CycloneScan, radiusKm: number): Files {
  const sizes = { lat: grid.latsDeg.length, lon: grid.lonsDeg.length };
  const metadata: Record<string, object> = { ".zgroup": { zarr_format: 2 }, ".zattrs": { Conventions: "CF-1.8" } };
  const files: Files = {};
  const add = (name: string, dims: ("lat" | "lon")[], values: Float32Array | Float64Array, attrs: object): void => {
    const [shape, dtype] = [dims.map((dim) => sizes[dim]), `<f${values.BYTES_PER_ELEMENT}`];
    metadata[`${name}/.zarray`] = {
      zarr_format: 2,
      shape,
      chunks: shape,
      dtype,
      order: "C",
      fill_value: "NaN",
      compressor: null,
      filters: null,
    };
    metadata[`${name}/.zattrs`] = { _ARRAY_DIMENSIONS: dims, ...attrs };
    files[`strike.zarr/${name}/${dims.map(() => 0).join(".")}`] = new Uint8Array(values.buffer);
  };
  add("lat", ["lat"], Float64Array.from(grid.latsDeg), { standard_name: "latitude", units: "degrees_north" });
  add("lon", ["lon"], Float64Array.from(grid.lonsDeg), { standard_name: "longitude", units: "degrees_east" });
  add("strike_probability", ["lat", "lon"], strikeProbability(cyclones, grid, members, radiusKm), {
    long_name: `share of ${members} members in which a tropical cyclone passes within ${radiusKm} km`,
    units: "1",
  });
  for (const [key, value] of Object.entries({ ...metadata, ".zmetadata": { zarr_consolidated_format: 1, metadata } })) {
    files[`strike.zarr/${key}`] = JSON.stringify(value);
  }
  return files;
}
