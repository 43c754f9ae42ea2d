import { InputError } from "../core/errors.js";
import { adapterMatches } from "../gpu/adapter.js";
import { listCards, type Card } from "../gpu/cards.node.js";
import { listAdapters } from "../gpu/open.js";

/** What a process needs in order to open one device. */
export interface DeviceChoice {
  /** For `openGpu`. */
  adapter: string;
  environment: Record<string, string>;
}

export interface Candidate extends Card {
  software: boolean;
}

/** Hardware first. OpenGL ES shows the same cards again under other names, so its own count only if there are no others. */
async function findCandidates(): Promise<Candidate[]> {
  const cards = (await listCards()).map((card) => ({ ...card, software: false }));
  const others = (await listAdapters()).filter(({ software }) => software || cards.length === 0);
  return [...cards, ...others.map(({ name, software }) => ({ name, software, environment: {} }))];
}

function choiceOf({ name, environment }: Candidate): DeviceChoice {
  if (environment) return { adapter: name, environment };
  const remedy =
    process.platform === "linux"
      ? "Install Mesa's device-select layer (Debian's mesa-vulkan-drivers has it), or"
      : "That takes Linux, so";
  throw new InputError(
    `Several cards answer to "${name}", and a process cannot be pinned to one. ${remedy} leave --devices out.`,
  );
}

/**
 * One entry for each process. `all` is every hardware adapter, or without any every software one. A number of one or two
 * digits is a place among the candidates. A name that is listed again is the next card of that name, or the same again.
 */
export function chooseAmong(candidates: readonly Candidate[], devices: string | readonly string[]): DeviceChoice[] {
  const items = [devices].flat().flatMap((list) => list.split(",").map((item) => item.trim().toLowerCase()));
  const hardware = candidates.filter(({ software }) => !software);
  const matching = (item: string): readonly Candidate[] => {
    if (item === "all") return hardware.length > 0 ? hardware : candidates;
    if (/^\d\d?$/.test(item)) return candidates.slice(Number(item), Number(item) + 1);
    return candidates.filter((candidate) => item && adapterMatches({ ...candidate, driver: "" }, item));
  };
  const chosen = items.flatMap((item, at) => {
    const found = matching(item);
    const earlier = items.slice(0, at).filter((other) => other === item).length;
    if (found.length > 0) return item === "all" ? found : found[earlier % found.length]!;
    const list = candidates.map(({ name }, place) => `${place} (${name})`).join(", ") || "none";
    throw new InputError(`No WebGPU adapter matches "${item}". Found: ${list}.`);
  });
  return chosen.map(choiceOf);
}

export async function chooseDevices(devices: string | readonly string[]): Promise<DeviceChoice[]> {
  return chooseAmong(await findCandidates(), devices);
}
