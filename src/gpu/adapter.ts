/** What a device runs on. */
export interface AdapterDescription {
  /** Such as `"llvmpipe"`, `"SwiftShader"` or the product name of a GPU. */
  name: string;
  /** The driver's own description. */
  driver: string;
  /** True when the "GPU" is a program on the CPU. */
  software: boolean;
}

const SOFTWARE_NAMES = ["llvmpipe", "SwiftShader", "softpipe", "lavapipe", "Basic Render"];

export function describeAdapter(info: GPUAdapterInfo): AdapterDescription {
  // llvmpipe does not call itself a fallback adapter, so go by the name too.
  const words = [info.vendor, info.architecture, info.device, info.description].join(" ").replace(/-/g, " ");
  const softwareName = SOFTWARE_NAMES.find((name) => words.toLowerCase().includes(name.toLowerCase()));
  const productName = info.device || [info.vendor, info.architecture].filter(Boolean).join(" ") || "unnamed adapter";
  return {
    name: softwareName ?? productName,
    driver: info.description,
    software: softwareName !== undefined || info.isFallbackAdapter,
  };
}

/** Whether an adapter is the one that a user asked for: `hardware`, `software`, or part of a name. */
export function adapterMatches({ name, software }: AdapterDescription, wanted: string): boolean {
  const text = wanted.trim().toLowerCase();
  if (text === "hardware" || text === "software") return software === (text === "software");
  return name.toLowerCase().includes(text);
}
