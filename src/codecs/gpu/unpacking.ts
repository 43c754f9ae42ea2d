import input from "../../generated/codecs/common/input.js";
import floats from "../../generated/codecs/scatter/floats.js";
import unpack from "../../generated/codecs/scatter/unpack.js";
import { wgslConstants } from "../../gpu/wgsl.js";
import { bytesOfType, isFloat, withSign, type DataType } from "../data-types.js";
import type { Unpacking } from "../unpack.js";
import { NoKernelError, type ElementType } from "./pipeline.js";

/** The least and the greatest of some keys, which are what `unpack.wgsl` masks by. */
type KeyRange = [low: bigint, high: bigint];

/** Each is a loop iteration for every element. */
const MOST_MISSING_VALUES = 1000;
const SIGN = 1n << 63n;
const GREATEST_KEY = (1n << 64n) - 1n;

const isSigned = (type: DataType): boolean => type.startsWith("int");

function floatKey(value: number, type: DataType): bigint {
  const view = new DataView(new ArrayBuffer(8));
  if (type === "float64") view.setFloat64(0, value);
  else view.setFloat32(0, value);
  const bits = view.getBigUint64(0);
  return bits > SIGN ? GREATEST_KEY - bits : bits | SIGN;
}

/** The keys of the stored values that equal `value`. Lesser values have lesser keys, and the range may be empty. */
function keysOf(value: number, type: DataType): KeyRange {
  // The device's key of a negative float32 has ones in its low word.
  const lowWord = type === "float64" ? 0n : 0xffffffffn;
  if (isFloat(type)) return [floatKey(value, type) & ~lowWord, floatKey(value, type) | lowWord];
  const biased = Math.min(Math.max(value, -(2 ** 33)), 2 ** 33) + (isSigned(type) ? 2 ** 31 : 0);
  return [BigInt(Math.ceil(biased)) << 32n, (BigInt(Math.floor(biased)) << 32n) | lowWord];
}

function missingRanges({ missingValues = [], validMin = NaN, validMax = NaN }: Unpacking, type: DataType): KeyRange[] {
  if (missingValues.length > MOST_MISSING_VALUES) {
    throw new NoKernelError(`it names more than ${MOST_MISSING_VALUES} missing values`);
  }
  const ranges = missingValues.filter((value) => !Number.isNaN(value)).map((value) => keysOf(value, type));
  if (!Number.isNaN(validMin)) ranges.push([0n, keysOf(validMin, type)[0] - 1n]);
  if (!Number.isNaN(validMax)) ranges.push([keysOf(validMax, type)[1] + 1n, GREATEST_KEY]);
  return ranges
    .map(([low, high]): KeyRange => [low < 0n ? 0n : low, high > GREATEST_KEY ? GREATEST_KEY : high])
    .filter(([low, high]) => low <= high);
}

/** The WGSL that reads physical values from stored elements, and the words of its buffer `unpacking`. */
export function unpackerOf(stored: ElementType, unpacking: Unpacking = {}): { sources: string[]; words: number[] } {
  const { unsigned, scale = 1, offset = 0 } = unpacking;
  const type = withSign(stored.dataType, unsigned);
  const ranges = missingRanges(unpacking, type);
  const constants = wgslConstants({
    u32: { ELEMENT_BYTES: bytesOfType(type), MISSING_RANGES: ranges.length },
    bool: {
      BIG_ENDIAN: stored.bigEndian,
      IS_FLOAT: isFloat(type),
      IS_SIGNED: isSigned(type),
      IS_SCALED: scale !== 1 || offset !== 0,
    },
  });
  // A binding must hold at least one element of its last array.
  const keys = ranges.length > 0 ? ranges.flat() : [0n, 0n];
  return {
    sources: [constants, input, floats, unpack],
    words: [
      ...new Uint32Array(Float32Array.of(scale, offset).buffer),
      ...keys.flatMap((key) => [Number(key >> 32n), Number(key & 0xffffffffn)]),
    ],
  };
}
