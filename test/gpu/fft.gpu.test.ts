import { expect, test } from "vitest";
import saveShader from "../../src/generated/qg/save.js";
import { Fft, isFftLength } from "../../src/gpu/fft.js";
import { relativeError } from "../models/qg/support.js";
import { dft2 } from "../models/qg/twin.js";
import { gpuForFile } from "../support/gpu.js";

const gpu = await gpuForFile();

// Between them, these take every radix that a length of 8 or more can have, and from one to three passes.
test.each([
  [128, 15],
  [18, 100],
  [20, 108],
  [640, 8],
])("the FFT of %i by %i agrees with a float64 transform", async (width, height) => {
  const size = { width, height, layers: 1 };
  const values = new Float32Array(4 * width * height).map((_, at) => Math.sin(at * at));
  using input = gpu.allocatePlanes(size, "input", values);
  using state = gpu.allocate(values.byteLength, "result");
  using fft = new Fft(gpu, size);
  const { dispatches, output } = fft.forward(input);
  const save = gpu.kernel("save", saveShader).bind({ state, q: output }, [Math.ceil(width / 8), Math.ceil(height / 8)]);
  gpu.submit([...dispatches, save]);
  const found = new Float32Array(await gpu.read(state));
  const part = (texels, index) => texels.filter((_, at) => at % 4 === index);
  for (const first of [0, 2]) {
    dft2([part(values, first), part(values, first + 1)], width, height, -1).forEach((expected, index) =>
      expect(relativeError(part(found, first + index), expected)).toBeLessThan(3e-7),
    );
  }
});

test("lengths have no prime factors but 2, 3 and 5", () => {
  expect([0, 7, 8, 14, 45, 127, 250, 4096].filter(isFftLength)).toEqual([8, 45, 250, 4096]);
});
