import { InputError } from "../core/errors.js";

function needsNode(): never {
  throw new InputError("Archives cannot be written in a browser.");
}

export const hireCrew = needsNode;
export const writeNetcdf = needsNode;
export const machine = new Proxy({}, { get: needsNode });
