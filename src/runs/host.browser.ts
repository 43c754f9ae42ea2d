import { InputError } from "../core/errors.js";
import type { Fingerprint } from "./fingerprint.js";

function needsNode(): never {
  throw new InputError("A browser has no folders and no processes. Leave `out` and `devices` out, to run in memory.");
}

export const openRunFolder = needsNode;
export const openExport = needsNode;
export const chooseDevices = needsNode;
export const runOnDevices = needsNode;
export const gitCommit = (): Promise<null> => Promise.resolve(null);
export const fingerprint = (path: string): Promise<Fingerprint> => Promise.resolve({ path, bytes: null, sha256: null });
