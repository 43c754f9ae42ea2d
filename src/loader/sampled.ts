import { type Box } from "../codecs/format.js";
import { InputError } from "../core/errors.js";
import { elementCount } from "../core/shape.js";
import { checkNames, suggest } from "../core/suggest.js";
import { dimensionNames, findVariable, type Dataset, type Variable } from "../dataset/dataset.js";
import { readValues } from "../dataset/read.js";
import { resolveSelection } from "../dataset/selection.js";
import { hasTimeUnits, readTimes } from "../dataset/times.js";
import { withAxisFirst } from "../dataset/transpose.js";
import type { TensorLayout } from "../gpu/tensor.js";
import type { BatchOptions } from "./batch-options.js";

/** What a batch holds beside its tensors. */
const RESERVED_NAMES = ["targets", "indices", "position"];

/** A variable as batches see it: with the sampled dimension first. */
export interface Sampled {
  name: string;
  variable: Variable;
  box: Box;
  /** Of one step. */
  step: TensorLayout;
  stepBytes: number;
}

export function sampledVariables(
  dataset: Dataset,
  { variables, along = "time", select = {} }: BatchOptions,
): Sampled[] {
  if (typeof select[along] === "number")
    throw new InputError(`Select "${along}" as { start, stop }, not by one index.`);
  const found = [...new Set(variables)].map((name) => ({ name, stored: findVariable(dataset, name) }));
  const allDims = [...new Set(found.flatMap(({ stored }) => dimensionNames(stored)))];
  checkNames("a dimension of these variables", select, allDims);
  return found.map(({ name, stored }) => {
    if (RESERVED_NAMES.includes(name)) throw new InputError(`A batch has its own "${name}". Write "/${name}".`);
    const own = dimensionNames(stored);
    const selection = Object.fromEntries(Object.entries(select).filter(([dim]) => own.includes(dim)));
    if (!own.includes(along) && !stored.unreadable) {
      throw new InputError(
        `"${stored.name}" has no dimension "${along}" to take samples along. ${suggest(along, own)}`,
      );
    }
    const variable = stored.unreadable ? stored : withAxisFirst(stored, own.indexOf(along));
    const { box, dims, shape } = resolveSelection(variable, selection);
    const step = { dims: dims.slice(1), shape: shape.slice(1) };
    return { name, variable, box, step, stepBytes: Float32Array.BYTES_PER_ELEMENT * elementCount(step.shape) };
  });
}

/** Variables from different files can differ in their times, and one index must mean one time in all of them. */
export async function checkAligned([first, ...others]: readonly Sampled[], along: string): Promise<void> {
  const labels = async (coordinate: Variable): Promise<string> =>
    String(hasTimeUnits(coordinate) ? await readTimes(coordinate) : (await readValues(coordinate)).data);
  const ours = first!.variable.coords.get(along);
  for (const { name, variable } of others) {
    const theirs = variable.coords.get(along);
    const comparable = ours && theirs && ours !== theirs && !ours.unreadable && !theirs.unreadable;
    if (
      variable.shape[0] !== first!.variable.shape[0] ||
      (comparable && (await labels(ours)) !== (await labels(theirs)))
    ) {
      throw new InputError(`"${first!.name}" and "${name}" differ along "${along}", so they cannot share batches.`);
    }
  }
}

/** The chunking along the sampled dimension that is dearest to cut through: the one with the longest chunks. */
export interface StepChunks {
  length: number;
  /** The first step of the chunk that holds a step. */
  startOf(step: number): number;
}

export function stepChunksOf(sampled: readonly Sampled[]): StepChunks {
  const lengthOf = ({ variable }: Sampled): number =>
    variable.parts.reduce((most, { table }) => Math.max(most, Math.min(table.chunkShape[0]!, table.shape[0]!)), 1);
  const longest = sampled.reduce((a, b) => (lengthOf(b) > lengthOf(a) ? b : a));
  const { parts } = longest.variable;
  return {
    length: lengthOf(longest),
    startOf(step) {
      let [low, high] = [0, parts.length - 1];
      while (low < high) {
        const middle = Math.ceil((low + high) / 2);
        if (parts[middle]!.origin[0]! <= step) low = middle;
        else high = middle - 1;
      }
      const { origin, table } = parts[low]!;
      return step - ((step - origin[0]!) % table.chunkShape[0]!);
    },
  };
}
