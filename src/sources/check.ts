import { InputError } from "../core/errors.js";
import { openDataset } from "../formats/open.js";
import { openStore } from "../stores/open.js";

/** Refuses an error page, an empty reply or a truncated file. */
export async function checkOpens(path: string): Promise<void> {
  using dataset = await openDataset(path);
  if (dataset.variables.size === 0) throw new InputError("it holds no variables");
}

export async function textAt(path: string, offset: number, length: number): Promise<string> {
  return new TextDecoder().decode(await openStore(path).get("", { range: { offset, length } }));
}
