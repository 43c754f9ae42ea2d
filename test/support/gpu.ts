import { afterAll } from "vitest";
import { openGpu } from "../../src/gpu/open.js";

/** One device for a test file, closed when the file is done: `const gpu = await gpuForFile()`. */
export async function gpuForFile(options?) {
  const gpu = await openGpu(options);
  afterAll(() => gpu[Symbol.dispose]());
  return gpu;
}
