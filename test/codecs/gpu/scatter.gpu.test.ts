import { expect, test } from "vitest";
import { gpuDecoder } from "../../../src/codecs/gpu/decoder.js";
import { InputError } from "../../../src/core/errors.js";
import { gpuForFile } from "../../support/gpu.js";
import { ENCODERS } from "../../support/zarr-stores.js";
import { expectSame, named, randomIntegers } from "./support.js";

const gpu = await gpuForFile();
const decoder = gpuDecoder(gpu);

const sizeOf = (shape) => shape.reduce((product, length) => product * length, 1);
const flatIndex = (index, shape) => index.reduce((flat, position, axis) => flat * shape[axis] + position, 0);

function* indicesOf(shape) {
  const index = shape.map(() => 0);
  for (let count = sizeOf(shape); count > 0; count--) {
    yield index;
    for (let axis = shape.length - 1; axis >= 0 && ++index[axis] === shape[axis]; axis--) index[axis] = 0;
  }
}

/** A chunk whose elements hold their own index in C order plus 1, stored with its axes in `order`. */
function numberedChunk(shape, order) {
  const stored = new Float32Array(sizeOf(shape));
  let position = 0;
  for (const index of indicesOf(order.map((axis) => shape[axis]))) {
    const logical = shape.map((_, axis) => index[order.indexOf(axis)]);
    stored[position++] = flatIndex(logical, shape) + 1;
  }
  return new Uint8Array(stored.buffer);
}

function randomBox(chunkShape, random) {
  const axes = chunkShape.map((length) => {
    const step = [1, 1, 1, 2, 3, -1, -2][random(7)];
    const start = step > 0 ? random(length / 3) : length - 1 - random(length / 3);
    const most = Math.floor((step > 0 ? length - 1 - start : start) / Math.abs(step)) + 1;
    return { start, step, length: most - random(most / 3) };
  });
  return {
    chunkStart: axes.map(({ start }) => start),
    chunkStep: axes.map(({ step }) => step),
    shape: axes.map(({ length }) => length),
    targetStart: axes.map(() => random(3)),
  };
}

async function expectScatter(chunkShape, order, random, compressor?) {
  const boxes = [randomBox(chunkShape, random), randomBox(chunkShape, random)];
  const shape = chunkShape.map((length) => length + 2);
  if (shape.length > 0) {
    boxes[1].targetStart[0] += shape[0];
    shape[0] *= 2;
  }
  const expected = new Float32Array(3 + sizeOf(shape));
  for (const { chunkStart, chunkStep, targetStart, shape: boxShape } of boxes) {
    for (const index of indicesOf(boxShape)) {
      const source = index.map((position, axis) => chunkStart[axis] + position * chunkStep[axis]);
      const target = index.map((position, axis) => targetStart[axis] + position);
      expected[3 + flatIndex(target, shape)] = flatIndex(source, chunkShape) + 1;
    }
  }

  using buffer = gpu.allocate(expected.byteLength, "target");
  const raw = numberedChunk(chunkShape, order);
  await decoder.decode({
    codecs: named({ name: "transpose", configuration: { order } }, "bytes", ...(compressor ? [compressor] : [])),
    dataType: "float32",
    chunkShape,
    chunks: [{ name: "c", bytes: compressor ? await ENCODERS[compressor](raw) : raw, boxes }],
    target: { buffer: buffer.buffer, offset: 12, shape },
  });
  expectSame(new Float32Array(await gpu.read(buffer), 0, expected.length), expected, JSON.stringify(boxes));
}

test("boxes of any rank, step and stored order land in their places and nowhere else", async () => {
  const random = randomIntegers(1);
  for (let trial = 0; trial < 40; trial++) {
    const chunkShape = Array.from({ length: trial % 6 }, () => 1 + random(7));
    const order = [];
    chunkShape.forEach((_, axis) => order.splice(random(axis + 1), 0, axis));
    await expectScatter(chunkShape, order, random);
  }
});

test.each([
  [[1, 2, 0], undefined],
  [[0, 1, 2], "blosc"],
])("a chunk that is decoded in pieces is put together: order %j, %s", async (order, compressor) => {
  await expectScatter([7, 211, 401], order, randomIntegers(2), compressor);
});

test("pieces that no box needs stay on the host", async () => {
  using target = gpu.allocate(4 * 2 ** 16, "target");
  const values = Float32Array.from({ length: 2 ** 21 }, (_, index) => index);
  const box = { chunkStart: [9, 0], targetStart: [0, 0], shape: [1, 2 ** 16] };
  const { uploadedBytes } = await decoder.decode({
    codecs: [],
    dataType: "float32",
    chunkShape: [32, 2 ** 16],
    chunks: [{ name: "c", bytes: new Uint8Array(values.buffer), boxes: [box] }],
    target: { buffer: target.buffer, shape: box.shape },
  });
  expectSame(new Float32Array(await gpu.read(target)), values.subarray(9 * 2 ** 16, 10 * 2 ** 16));
  expect(uploadedBytes).toBeLessThan(values.byteLength / 7);
});

test("a fill sets its boxes alone", async () => {
  using buffer = gpu.allocate(48, "target");
  const target = { buffer: buffer.buffer, shape: [3, 4] };
  decoder.fill(target, [{ targetStart: [1, 1], shape: [2, 2] }], NaN);
  const empty = { targetStart: [3, 0], shape: [0, 4] };
  decoder.fill(target, [{ targetStart: [0, 3], shape: [1, 1] }, empty], -2.5);
  expect([...new Float32Array(await gpu.read(buffer))]).toEqual([0, 0, 0, -2.5, 0, NaN, NaN, 0, 0, NaN, NaN, 0]);
});

test("a box or a target that does not fit is refused", async () => {
  using buffer = gpu.allocate(16, "target");
  const decode = (box, shape = [4]) =>
    decoder.decode({
      codecs: [],
      dataType: "uint8",
      chunkShape: [4],
      chunks: [{ name: "c", bytes: new Uint8Array(4), boxes: [{ chunkStart: [0], targetStart: [0], ...box }] }],
      target: { buffer: buffer.buffer, shape },
    });
  await expect(decode({ chunkStep: [2], shape: [3] })).rejects.toThrow("does not fit the chunk");
  await expect(decode({ targetStart: [2], shape: [3] })).rejects.toThrow("does not fit the target");
  await expect(decode({ shape: [4] }, [5])).rejects.toThrow(InputError);
});
