import type { Fingerprint } from "./fingerprint.js";

export function fingerprint(path: string): Promise<Fingerprint> {
  return Promise.resolve({ path, bytes: null, sha256: null });
}
