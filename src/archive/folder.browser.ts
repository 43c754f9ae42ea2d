import { InputError } from "../core/errors.js";
import type { Folder } from "./folder.js";

export function openFolder(path: string): Folder {
  throw new InputError(`${path} cannot be written: a browser has no folders.`);
}
