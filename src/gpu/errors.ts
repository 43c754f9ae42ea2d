import { IsotachError } from "../core/errors.js";

/** The base of every failure of the device. */
export class GpuError extends IsotachError {}

/** There is no usable WebGPU adapter. The message says how to get one. */
export class NoAdapterError extends GpuError {}

/** WGSL did not compile. */
export class ShaderError extends GpuError {}

/** WebGPU refused a call, so whatever depends on it was not computed. */
export class GpuValidationError extends GpuError {}

/** The device was lost or destroyed. */
export class DeviceLostError extends GpuError {}

/** An allocation passed the memory budget, a limit of the device, or the memory that it really has. */
export class GpuMemoryError extends GpuError {}
