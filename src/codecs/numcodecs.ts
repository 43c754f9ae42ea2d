import { codecLibrary } from "./failures.js";

/** The package's own declarations do not resolve under Node's rules for modules. */
interface Numcodec {
  encode(input: Uint8Array): Promise<Uint8Array>;
  decode(input: Uint8Array): Promise<Uint8Array>;
}

const MODULES = {
  blosc: (): Promise<unknown> => import("numcodecs/blosc"),
  lz4: (): Promise<unknown> => import("numcodecs/lz4"),
  zstd: (): Promise<unknown> => import("numcodecs/zstd"),
};

/** A codec of the package numcodecs. It is WebAssembly, so it works everywhere. */
export async function loadNumcodec(id: keyof typeof MODULES, config: object = {}): Promise<Numcodec> {
  const module = (await codecLibrary("numcodecs", MODULES[id]())) as {
    default: { fromConfig(config: object): Numcodec };
  };
  return module.default.fromConfig({ id, ...config });
}
