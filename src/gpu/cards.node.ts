// Every hardware adapter, and what pins a process to one. Dawn chooses among cards by name alone. Those that a name does
// not tell apart are chosen by their PCI addresses, through Mesa's device-select layer, which serves any Vulkan driver.
import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { softwareNameIn } from "./adapter.js";
import { LISTING_FLAG, namesInRefusal, nativeAdapterNames } from "./adapters.node.js";

const PROBE_TIMEOUT_MS = 60_000;

type Environment = Record<string, string>;

export interface Card {
  name: string;
  /** What a process needs for `name` to lead to this card. Undefined if nothing can make it. */
  environment: Environment | undefined;
}

/** What Dawn and the layer print while a new process lists its adapters. */
export function probeInChild(environment: Environment): Promise<string> {
  const webgpu = pathToFileURL(createRequire(import.meta.url).resolve("webgpu")).href;
  const script = `const dawn = (await import(process.argv[1])).create([process.argv[2]]);
    await dawn.requestAdapter({ powerPreference: "high-performance" }).catch((refusal) => console.error(refusal));`;
  const options = { env: { ...process.env, ...environment }, timeout: PROBE_TIMEOUT_MS };
  return new Promise((resolve) => {
    const args = ["--input-type=module", "--eval", script, webgpu, LISTING_FLAG];
    execFile(process.execPath, args, options, (_error, _stdout, stderr) => resolve(stderr));
  });
}

/** The layer's list has lines like `GPU 0: 10de:2684 "NVIDIA GeForce RTX 4090" discrete GPU 0000:01:00.0`. */
export function devicesOfLayer(listing: string): { name: string; address: string | undefined }[] {
  const lines = listing.matchAll(
    /^ *GPU \d+: \w+:\w+ "(.*)" [a-z ]+?(?: ([\da-f]{4,}:[\da-f]{2}:[\da-f]{2}\.\d))?$/gim,
  );
  return [...lines].map(([, name, address]) => ({ name: name!, address }));
}

/** The layer then shows that one card only. It would heed `MESA_VK_DEVICE_SELECT` first, so that is emptied. */
const pinTo = (address: string): Environment => ({
  DRI_PRIME: `pci-${address.replace(/[:.]/g, "_")}`,
  MESA_VK_DEVICE_SELECT: "",
  MESA_VK_DEVICE_SELECT_FORCE_DEFAULT_DEVICE: "1",
});

/** The cards of the system's own back end, best first. Identical ones are in the order of their addresses. */
export async function listCards(probe = probeInChild, listNames = nativeAdapterNames): Promise<Card[]> {
  const names = (await listNames()).filter((name) => !softwareNameIn(name));
  const asksLayer = names.length > 1 && process.platform === "linux";
  const known = asksLayer ? devicesOfLayer(await probe({ MESA_VK_DEVICE_SELECT: "list" })) : [];
  const taken = new Set<string>();
  const cards: Card[] = [];
  for (const [at, name] of names.entries()) {
    const addresses = known.flatMap((device) => (device.name === name && device.address) || []).sort();
    const address = addresses.find((one) => !taken.has(one));
    // One card shows twice where two drivers serve it.
    if (addresses.length > 0 && !address) continue;
    if (address) taken.add(address);
    const isUnique = !names.some((other, place) => place !== at && other.includes(name));
    const pin = !isUnique && address ? pinTo(address) : undefined;
    const holds = pin && namesInRefusal(await probe(pin)).join("\n") === name;
    cards.push({ name, environment: isUnique ? {} : holds ? pin : undefined });
  }
  return cards;
}
