export type ZarrFormat = 2 | 3;

/** An array of a store. Float32 arrays are compressed, and read as NaN where no chunk was written. */
export interface ArraySpec {
  dims: string[];
  shape: number[];
  chunks: number[];
  dataType: "float32" | "float64" | "int32";
  attrs: Record<string, unknown>;
}

export const BLOSC = { cname: "lz4", clevel: 5, blocksize: 0 } as const;

const V2_TYPES = { float32: "<f4", float64: "<f8", int32: "<i4" };

function version2(arrays: ReadonlyMap<string, ArraySpec>, attrs: object): Record<string, object> {
  const metadata: Record<string, object> = { ".zgroup": { zarr_format: 2 }, ".zattrs": attrs };
  for (const [name, { dims, shape, chunks, dataType, attrs }] of arrays) {
    const isField = dataType === "float32";
    metadata[`${name}/.zarray`] = {
      zarr_format: 2,
      shape,
      chunks,
      dtype: V2_TYPES[dataType],
      order: "C",
      // xarray masks whatever equals the fill value, so coordinates have none.
      fill_value: isField ? "NaN" : null,
      compressor: isField ? { id: "blosc", ...BLOSC, shuffle: 1 } : null,
      filters: null,
    };
    metadata[`${name}/.zattrs`] = { _ARRAY_DIMENSIONS: dims, ...attrs };
  }
  return { ...metadata, ".zmetadata": { zarr_consolidated_format: 1, metadata } };
}

function version3(arrays: ReadonlyMap<string, ArraySpec>, attributes: object): Record<string, object> {
  const nodes = [...arrays].map(([name, { dims, shape, chunks, dataType, attrs }]): [string, object] => [
    name,
    {
      zarr_format: 3,
      node_type: "array",
      shape,
      data_type: dataType,
      chunk_grid: { name: "regular", configuration: { chunk_shape: chunks } },
      chunk_key_encoding: { name: "default", configuration: { separator: "/" } },
      fill_value: dataType === "int32" ? 0 : "NaN",
      codecs: [
        { name: "bytes", configuration: { endian: "little" } },
        ...(dataType === "float32"
          ? [{ name: "blosc", configuration: { ...BLOSC, shuffle: "shuffle", typesize: 4 } }]
          : []),
      ],
      dimension_names: dims,
      attributes: attrs,
    },
  ]);
  const consolidated = { kind: "inline", must_understand: false, metadata: Object.fromEntries(nodes) };
  return {
    ...Object.fromEntries(nodes.map(([name, node]) => [`${name}/zarr.json`, node])),
    "zarr.json": { zarr_format: 3, node_type: "group", attributes, consolidated_metadata: consolidated },
  };
}

/** A group's metadata documents by key. The consolidated one is last, so that it can be written last. */
export function zarrMetadata(
  format: ZarrFormat,
  arrays: ReadonlyMap<string, ArraySpec>,
  attrs: object,
): Record<string, object> {
  return (format === 2 ? version2 : version3)(arrays, attrs);
}

export function chunkKey(format: ZarrFormat, index: readonly number[]): string {
  return format === 2 ? index.join(".") || "0" : ["c", ...index].join("/");
}
