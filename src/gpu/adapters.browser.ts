export const NO_ADAPTER_REMEDY = "Use a browser with WebGPU, on a page served over HTTPS or from localhost.";

export function adapterFromEnvironment(): string | undefined {
  return undefined;
}

/** The browser's own choice. */
export async function* findAdapters(): AsyncGenerator<GPUAdapter> {
  if (!("gpu" in navigator)) return;
  const adapter = await navigator.gpu.requestAdapter({ powerPreference: "high-performance" });
  if (adapter) yield adapter;
}

/** A browser waits without polling. */
export function restingUntil<T>(work: Promise<T>): Promise<T> {
  return work;
}
