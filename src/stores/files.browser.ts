import { InputError } from "../core/errors.js";
import type { Store } from "./store.js";

export function fileStore(location: string): Store {
  throw new InputError(`${location} is a path, and a browser cannot read files. Give a whole URL.`);
}

export const matchPaths = (pattern: string): Promise<string[]> => Promise.resolve([pattern]);

export const canonicalPath = (path: string): string => path;

export const realPath = canonicalPath;
