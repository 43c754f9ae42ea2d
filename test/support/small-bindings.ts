import { expect, vi } from "vitest";
import { gpuForFile } from "./gpu.js";

/** A device for a test file that claims tiny bindings, and fails any test that binds more storage than that. */
export async function gpuWithSmallBindings(maxBindingBytes) {
  const gpu = await gpuForFile();
  Object.defineProperty(gpu, "maxBindingBytes", { value: maxBindingBytes });
  const createBindGroup = gpu.device.createBindGroup.bind(gpu.device);
  vi.spyOn(gpu.device, "createBindGroup").mockImplementation((descriptor) => {
    for (const { resource } of descriptor.entries) expect(resource.size ?? 0).toBeLessThanOrEqual(maxBindingBytes);
    return createBindGroup(descriptor);
  });
  return gpu;
}
