import { describe, expect, test } from "vitest";
import { gpuForFile } from "../../support/gpu.js";
import { ENCODERS } from "../../support/zarr-stores.js";
import { decodeValues, expectSame, named, randomIntegers } from "./support.js";

const gpu = await gpuForFile();

const ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
};

function noise(Type, length, seed) {
  const random = randomIntegers(seed);
  return new Type(new Uint8Array(length * Type.BYTES_PER_ELEMENT).map(() => random(256)).buffer);
}

function bytesOf(array, endian = "little") {
  const size = array.BYTES_PER_ELEMENT;
  const bytes = new Uint8Array(array.buffer);
  return endian === "little" ? bytes : bytes.map((_, index) => bytes[index ^ (size - 1)]);
}

async function decode(dataType, array, { endian = "little", ...job } = {}) {
  const codecs = named({ name: "bytes", configuration: { endian } });
  const stored = [bytesOf(array, endian)];
  return (await decodeValues(gpu, { codecs, dataType, length: array.length, stored, ...job })).values;
}

describe.each(["little", "big"])("%s-endian", (endian) => {
  test.each(Object.keys(ARRAYS))("%s becomes the nearest float32", async (dataType) => {
    const array = noise(ARRAYS[dataType], 3001, 1);
    expectSame(await decode(dataType, array, { endian }), Float32Array.from(array));
  });

  test("every float16 is exact", async () => {
    const patterns = Uint16Array.from({ length: 2 ** 16 }, (_, bits) => bits);
    const expected = Float32Array.from(patterns, (bits) => {
      const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
      if (exponent === 31) return fraction ? NaN : sign * Infinity;
      return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
    });
    expectSame(await decode("float16", patterns, { endian }), expected);
  });

  test.each(["int8", "int16", "uint32"])("differences of %s add up, and wrap round", async (dataType) => {
    const array = noise(ARRAYS[dataType], 300_001, 2);
    const differences = bytesOf(
      array.map((value, index) => value - (array[index - 1] ?? 0)),
      endian,
    );
    const codecs = named("delta", { name: "bytes", configuration: { endian } });
    const { values } = await decodeValues(gpu, {
      codecs,
      dataType,
      length: 300_001,
      stored: [differences, differences],
    });
    expectSame(values, Float32Array.from([...array, ...array]));
  });
});

test("float64 rounds to even at ties, and through the subnormal numbers to zero and to infinity", async () => {
  const fractions = [0, 2 ** -24, 3 * 2 ** -24, 2 ** -24 + 2 ** -52, 2 ** -24 - 2 ** -52, 0.25, 0.5, 1 - 2 ** -24];
  const exponents = Array.from({ length: 300 }, (_, index) => index - 160);
  const magnitudes = [
    0,
    Infinity,
    NaN,
    ...exponents.flatMap((power) => fractions.map((part) => (1 + part) * 2 ** power)),
  ];
  const array = Float64Array.from(magnitudes.flatMap((value) => [value, -value]));
  expectSame(await decode("float64", array), Float32Array.from(array));
});

test.each([
  ["int16", [-7, -1, 5], { unsigned: true, missingValues: [65535] }, [65529, NaN, 5]],
  ["int8", [-127, 3], { unsigned: false }, [-127, 3]],
  ["uint8", [129, 3], { unsigned: false }, [-127, 3]],
  ["int16", [-32767, 100, -100], { missingValues: [-32767], scale: 0.25, offset: 200 }, [NaN, 225, 175]],
  ["int16", [-3, -2, 2, 3], { validMin: -2.5, validMax: 2.5, missingValues: [1.5, 1e20, NaN] }, [NaN, -2, 2, NaN]],
  ["uint8", [0, 255], { validMin: -Infinity, validMax: Infinity, missingValues: [-1, 511] }, [0, 255]],
  ["uint8", [0, 255], { validMin: 256 }, [NaN, NaN]],
  ["int32", [-2147483647, -2147483646], { missingValues: [-2147483647] }, [NaN, -2147483648]],
  ["int32", [-(2 ** 31), 2 ** 24 + 1, 2 ** 24 + 3], {}, [-(2 ** 31), 2 ** 24, 2 ** 24 + 4]],
  ["uint32", [2 ** 32 - 1, 2 ** 32 - 2], { missingValues: [2 ** 32 - 1] }, [NaN, 2 ** 32]],
  ["float32", [1, 1e37, -9999, -9998.999], { missingValues: [1e37, -9999] }, [1, NaN, NaN, -9998.999]],
  ["float32", [0, -0, 1e-45], { missingValues: [-0] }, [NaN, NaN, 1e-45]],
  ["float32", [-1.5, -1, -0, 0.1, 0.2], { validMin: -1, validMax: 0.1 }, [NaN, -1, -0, 0.1, NaN]],
  ["float32", [NaN, Infinity, -Infinity, 2], { scale: -2, offset: 1 }, [NaN, -Infinity, Infinity, -3]],
  ["float64", [-9999, -9999.000000001, 1e300], { missingValues: [-9999, 1e300] }, [NaN, -9999, NaN]],
  ["float64", [-1e-300, 0, 1, 1 + 1e-15], { validMin: 0, validMax: 1 }, [NaN, 0, 1, NaN]],
])("%s %j with %j", async (dataType, stored, unpacking, expected) => {
  expectSame(await decode(dataType, ARRAYS[dataType].from(stored), { unpacking }), Float32Array.from(expected));
});

test("a thousand missing values are masked, and more are refused", async () => {
  const array = Int16Array.from({ length: 2048 }, (_, index) => index);
  const masking = (count) => ({ unpacking: { missingValues: [...array.subarray(0, count)] } });
  const expected = Float32Array.from(array).fill(NaN, 0, 1000);
  expectSame(await decode("int16", array, masking(1000)), expected);
  await expect(decode("int16", array, masking(1001))).rejects.toThrow("more than 1000 missing values");
});

test("scale and offset are within the documented error of float64", async () => {
  const array = noise(Int16Array, 5000, 3);
  const [scale, offset] = [0.0017384201, 268.48291];
  const values = await decode("int16", array, { unpacking: { scale, offset } });
  const errors = values.map(
    (value, index) => Math.abs(value - (array[index] * scale + offset)) / (Math.abs(array[index] * scale) + offset),
  );
  expect(Math.max(...errors)).toBeLessThan(2 ** -22);
});

test.each([1, 2, 3, 4, 8, 600])(
  "a shuffle of %i-byte elements is undone, with bytes left over",
  async (elementsize) => {
    const original = noise(Uint8Array, 10_007, 4);
    const elements = Math.floor(original.length / elementsize);
    const shuffled = original.map((byte, index) =>
      index < elements * elementsize ? original[(index % elements) * elementsize + Math.floor(index / elements)] : byte,
    );
    const codecs = named({ name: "shuffle", configuration: { elementsize } }, "zlib");
    const stored = [ENCODERS.zlib(shuffled)];
    const { values } = await decodeValues(gpu, { codecs, dataType: "uint8", length: original.length, stored });
    expectSame(values, original);
  },
);
