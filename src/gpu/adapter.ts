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

export const softwareNameIn = (text: string): string | undefined =>
  SOFTWARE_NAMES.find((name) => text.toLowerCase().includes(name.toLowerCase()));

export function describeAdapter(info: GPUAdapterInfo): AdapterDescription {
  // llvmpipe does not call itself a fallback adapter, so go by the name too.
  const words = [info.vendor, info.architecture, info.device, info.description].join(" ").replace(/-/g, " ");
  const softwareName = softwareNameIn(words);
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
  // Dawn spells "GeForce RTX 4090" as "geforce-rtx-4090".
  const hyphenated = (words: string): string => words.toLowerCase().replace(/[^a-z\d]+/g, "-");
  return hyphenated(name).includes(hyphenated(text));
}
