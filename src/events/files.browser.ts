import { InputError } from "../core/errors.js";
import type * as files from "./files.node.js";

const refuse = (folder: string): Promise<void> =>
  Promise.reject(new InputError(`A browser cannot write to ${folder}. Leave out "out", and use the result.`));

export const checkOutputs: typeof files.checkOutputs = refuse;
export const writeOutputs: typeof files.writeOutputs = refuse;
