// Two renames put a new store in the place of an old one. A journal beside it lets a rerun finish what a kill cut short.
import { machine } from "#archive/host";
import { InputError } from "../core/errors.js";
import { canonical, checkApart, isLocal, openOutput, openParent } from "./locations.js";
import { HIDDEN, readMarker, writeMarker } from "./markers.js";
import { removeJobMarkers } from "./new-store.js";

export interface Swap {
  input: string;
  output: string;
  backup: string;
}

const journalOf = (input: string): ReturnType<typeof openParent> => openParent(`${canonical(input)}${HIDDEN}swap`, {});

export function planSwap(input: string, output: string, backup = `${canonical(input)}.backup`): Swap {
  if (![input, output, backup].every(isLocal) || !machine.onSameDisk(input, output, backup)) {
    throw new InputError("--swap renames folders, so the input, the output and the backup must be on one local disk.");
  }
  if (machine.exists(backup))
    throw new InputError(`The backup ${backup} exists. Remove it, or name another with --backup.`);
  checkApart(backup, [input, output]);
  return { input: canonical(input), output: canonical(output), backup: canonical(backup) };
}

/** Call once the output is whole and verified. `result` is what a rerun will report. */
export const beginSwap = (swap: Swap, result: object): Promise<void> =>
  writeMarker(...journalOf(swap.input), { ...swap, result });

/** Returns the result that the swap was begun with, or undefined if none was. */
export async function finishSwap<Result>(input: string): Promise<Result | undefined> {
  const [folder, key] = journalOf(input);
  const swap = await readMarker<Swap & { result: Result }>(folder, key);
  if (!swap) return undefined;
  if (machine.exists(swap.output)) {
    await removeJobMarkers(openOutput(swap.output, {}));
    if (!machine.exists(swap.backup)) await machine.move(swap.input, swap.backup);
    await machine.move(swap.output, swap.input);
  }
  await folder.remove(key);
  return swap.result;
}
