import { homedir } from "node:os";
import { join } from "node:path";

/** Where downloads, regridding weights and the GPU's tuning are kept, unless another place is named. */
export function usualCacheFolder(): string {
  const { ISOTACH_CACHE, XDG_CACHE_HOME } = process.env;
  return ISOTACH_CACHE || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "isotach");
}
