// Writes classic NetCDF with none of the package's code, for tests that need many small files and no Python.
import { put } from "./zarr-stores.js";

const TYPES = {
  char: [2, 1, "writeUInt8"],
  int16: [3, 2, "writeInt16BE"],
  float32: [5, 4, "writeFloatBE"],
  float64: [6, 8, "writeDoubleBE"],
};

const words = (...values) => Buffer.from(Int32Array.from(values).buffer).swap32();
const padded = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);
const text = (string) => Buffer.concat([words(Buffer.byteLength(string)), padded(Buffer.from(string))]);
const list = (tag, items) => Buffer.concat([words(items.length ? tag : 0, items.length), ...items]);

function encoded(type, values) {
  const [, size, write] = TYPES[type];
  const bytes = Buffer.alloc(size * values.length);
  [...values].forEach((value, at) => bytes[write](value, at * size));
  return padded(bytes);
}

function attribute([name, value]) {
  const numbers = [value].flat();
  const body =
    typeof value === "string" ? [words(2), text(value)] : [words(6, numbers.length), encoded("float64", numbers)];
  return Buffer.concat([text(name), ...body]);
}

/** `sizes` are by dimension. A variable is `[dims, values, attrs, type]`. */
export function netcdf3(sizes, variables, attrs = {}) {
  const entries = Object.entries(variables);
  const bodies = entries.map(([, [, values, , type = "float64"]]) => encoded(type, values));
  const header = (offset) =>
    Buffer.concat([
      Buffer.from("CDF\x01"),
      words(0),
      list(
        10,
        Object.entries(sizes).map(([name, size]) => Buffer.concat([text(name), words(size)])),
      ),
      list(12, Object.entries(attrs).map(attribute)),
      list(
        11,
        entries.map(([name, [dims, , own = {}, type = "float64"]], at) =>
          Buffer.concat([
            text(name),
            words(dims.length, ...dims.map((dim) => Object.keys(sizes).indexOf(dim))),
            list(12, Object.entries(own).map(attribute)),
            words(TYPES[type][0], bodies[at].length, (offset += bodies[at].length) - bodies[at].length),
          ]),
        ),
      ),
    ]);
  return Buffer.concat([header(header(0).length), ...bodies]);
}

export const writeNetcdf3 = (path, sizes, variables, attrs?) => put(path, netcdf3(sizes, variables, attrs));
