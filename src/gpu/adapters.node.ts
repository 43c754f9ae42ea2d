import { existsSync } from "node:fs";
import { messageOf } from "../core/errors.js";
import { describeAdapter, softwareNameIn } from "./adapter.js";
import { withoutDriverWarnings } from "./quiet.node.js";

export { restingUntil } from "./rest.node.js";

export const NO_ADAPTER_REMEDY =
  process.platform === "linux"
    ? "Install your GPU's Vulkan driver, or a software adapter: apt-get install libegl1 libegl-mesa0 libgl1-mesa-dri libgles2"
    : "Install or update your GPU's driver.";

const SWIFTSHADER_FOLDERS = ["/usr/lib/chromium", "/usr/lib64/chromium-browser", "/opt/google/chrome"];

/** Dawn rounds timestamps for the sake of browsers, to more than a kernel takes on a GPU. */
const EXACT_TIMESTAMPS = "disable-dawn-features=timestamp_quantization";

interface Probe {
  flags: string[];
  featureLevel: "core" | "compatibility";
  environment: Record<string, string>;
}

const NATIVE: Probe = { flags: [], featureLevel: "core", environment: {} };

/** The system's own choice, then OpenGL ES (llvmpipe, the faster software adapter), then SwiftShader. */
function probes(): Probe[] {
  if (process.platform !== "linux") return [NATIVE];
  const swiftShaders = SWIFTSHADER_FOLDERS.map((folder) => `${folder}/vk_swiftshader_icd.json`).filter(existsSync);
  return [
    NATIVE,
    {
      flags: ["backend=opengles"],
      featureLevel: "compatibility",
      environment: { EGL_PLATFORM: process.env.EGL_PLATFORM ?? "surfaceless" },
    },
    ...swiftShaders.slice(0, 1).map((manifest): Probe => ({
      flags: ["backend=vulkan"],
      featureLevel: "core",
      environment: { VK_ICD_FILENAMES: manifest },
    })),
  ];
}

function withEnvironment<T>(environment: Record<string, string>, action: () => T): T {
  const before = Object.keys(environment).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, environment);
  try {
    return action();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}

// Dawn crashes when an instance is collected before its devices, so each is made once and kept.
const instances = new Map<string, GPU>();

async function request({ flags, featureLevel, environment }: Probe): Promise<GPUAdapter | null> {
  const { create } = await import("webgpu");
  return withEnvironment(environment, () =>
    withoutDriverWarnings(() => {
      const instance = instances.get(flags.join()) ?? create([...flags, EXACT_TIMESTAMPS]);
      instances.set(flags.join(), instance);
      return instance.requestAdapter({ featureLevel, powerPreference: "high-performance" });
    }),
  );
}

/** Dawn has no call that lists adapters. But asked for one by a name that none has, it refuses with all their names. */
export const LISTING_FLAG = "adapter=<list them>";

export const namesInRefusal = (message: string): string[] =>
  [...message.matchAll(/^ \* backend: '\w+', name: '(.*)'\r?$/gm)].map(([, name]) => name!);

/** The names of the adapters of the system's own back end, best first. Identical cards have identical names. */
export function nativeAdapterNames(): Promise<string[]> {
  return request({ ...NATIVE, flags: [LISTING_FLAG] }).then(
    () => [],
    (refusal: unknown) => namesInRefusal(messageOf(refusal)),
  );
}

/** The hardware that the system ranks below its first choice, one of each name. */
async function* otherHardware(): AsyncGenerator<GPUAdapter> {
  const [, ...others] = new Set(await nativeAdapterNames());
  for (const name of others.filter((one) => !softwareNameIn(one))) {
    const found = await request({ ...NATIVE, flags: [`adapter=${name}`] });
    if (found) yield found;
  }
}

export function adapterFromEnvironment(): string | undefined {
  return process.env.ISOTACH_ADAPTER || undefined;
}

/** Best first. Later back ends are probed only if the caller asks for more. */
export async function* findAdapters(): AsyncGenerator<GPUAdapter> {
  const postponed: GPUAdapter[] = [];
  for (const probe of probes()) {
    const found = await request(probe);
    if (!found) continue;
    const systemChoseSoftware = probe === NATIVE && describeAdapter(found.info).software;
    if (systemChoseSoftware) postponed.push(found);
    else yield found;
    if (probe === NATIVE) yield* otherHardware();
  }
  yield* postponed;
}
