import { InputError } from "../core/errors.js";
import { adapterMatches } from "../gpu/adapter.js";
import { listAdapters } from "../gpu/open.js";

/** What a process needs in order to open one device. */
export interface DeviceChoice {
  /** For `openGpu`. */
  adapter: string;
  environment: Record<string, string>;
}

/** `all` is every hardware adapter, or without any every software one. A name that is listed twice gets two processes. */
export async function chooseDevices(devices: string | readonly string[]): Promise<DeviceChoice[]> {
  const names = [devices].flat().flatMap((item) => item.split(",").map((name) => name.trim()));
  const adapters = await listAdapters();
  const hardware = adapters.filter(({ software }) => !software);
  const chosen = names.flatMap((name) => {
    const found =
      name.toLowerCase() === "all"
        ? hardware.length > 0
          ? hardware
          : adapters
        : adapters.filter((adapter) => name && adapterMatches(adapter, name)).slice(0, 1);
    if (found.length > 0) return found;
    throw new InputError(
      `No WebGPU adapter matches "${name}". Found: ${adapters.map((one) => one.name).join(", ") || "none"}.`,
    );
  });
  return chosen.map(({ name }) => ({ adapter: name, environment: {} }));
}
