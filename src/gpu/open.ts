import { adapterFromEnvironment, findAdapters, NO_ADAPTER_REMEDY } from "#gpu/adapters";
import { parseBytes } from "../core/sizes.js";
import { checkNames } from "../core/suggest.js";
import { adapterMatches, describeAdapter, type AdapterDescription } from "./adapter.js";
import { NoAdapterError } from "./errors.js";
import { Gpu } from "./gpu.js";

/** Options of {@link openGpu}. */
export interface OpenGpuOptions {
  /** A device that the caller already has. Isotach never destroys it. */
  device?: GPUDevice;
  /** `"hardware"`, `"software"`, or part of an adapter's name. Default: the variable `ISOTACH_ADAPTER`. */
  adapter?: string;
  /** The most device memory to hold at once, in bytes or like `"4GiB"`. Default: no limit. */
  maxMemory?: number | string;
}

/** An adapter with the limits that matter for compute work. */
export interface AdapterReport extends AdapterDescription {
  /** By their names in WebGPU. Sizes of memory are in bytes. */
  limits: Record<string, number>;
  /** WebGPU's optional features that it has. */
  features: string[];
}

const COMPUTE_LIMITS = [
  "maxBufferSize",
  "maxStorageBufferBindingSize",
  "maxStorageBuffersPerShaderStage",
  "maxUniformBufferBindingSize",
  "maxComputeWorkgroupStorageSize",
  "maxComputeInvocationsPerWorkgroup",
  "maxComputeWorkgroupSizeX",
  "maxComputeWorkgroupsPerDimension",
  "maxTextureDimension2D",
  "maxTextureArrayLayers",
] as const;

/** For benchmarks. */
const WANTED_FEATURES: GPUFeatureName[] = ["timestamp-query"];

function computeLimits(adapter: GPUAdapter): Record<string, number> {
  return Object.fromEntries(COMPUTE_LIMITS.map((name) => [name, adapter.limits[name]]));
}

/** Opens a hardware adapter if there is one, else the fastest software adapter. `gpu.adapter` says which. */
export async function openGpu(options: OpenGpuOptions = {}): Promise<Gpu> {
  checkNames("an option of openGpu", options, ["device", "adapter", "maxMemory"]);
  const { maxMemory = Infinity } = options;
  const budgetBytes = maxMemory === Infinity ? Infinity : parseBytes(maxMemory);
  if (options.device) return new Gpu(options.device, { budgetBytes, ownsDevice: false });

  const wanted = options.adapter ?? adapterFromEnvironment();
  const passedOver: string[] = [];
  for await (const adapter of findAdapters()) {
    const description = describeAdapter(adapter.info);
    if (wanted === undefined || adapterMatches(description, wanted)) {
      const requiredFeatures = WANTED_FEATURES.filter((feature) => adapter.features.has(feature));
      const device = await adapter.requestDevice({ requiredLimits: computeLimits(adapter), requiredFeatures });
      return new Gpu(device, { budgetBytes, ownsDevice: true });
    }
    passedOver.push(description.name);
  }
  if (passedOver.length === 0) throw new NoAdapterError(`No WebGPU adapter was found. ${NO_ADAPTER_REMEDY}`);
  throw new NoAdapterError(`No WebGPU adapter matches "${wanted}". Found: ${passedOver.join(", ")}.`);
}

/** Every adapter that can be reached, in the order that {@link openGpu} prefers them. */
export async function listAdapters(): Promise<AdapterReport[]> {
  const reports = new Map<string, AdapterReport>();
  for await (const adapter of findAdapters()) {
    const description = describeAdapter(adapter.info);
    const report = { ...description, limits: computeLimits(adapter), features: [...adapter.features].sort() };
    reports.set(description.name + description.driver, report);
  }
  return [...reports.values()];
}
