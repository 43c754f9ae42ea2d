import { InputError } from "../core/errors.js";
import { checkNames } from "../core/suggest.js";
import type { Selection } from "../dataset/selection.js";
import { LOAD_OPTIONS, type LoadOptions } from "./load.js";

/** Which steps along the sampled dimension make one sample. */
export interface SampleWindow {
  /** How many consecutive steps, or their offsets from the sample's first step. */
  input: number | readonly number[];
  /** How many steps straight after the last input, or their offsets from the sample's first step. */
  target?: number | readonly number[];
  /** The steps from one sample to the next. Default: 1. */
  stride?: number;
}

/** `(value - mean) / std`. Lists run along one dimension of the selection, such as its levels. */
export interface Normalization {
  /** In the variable's units. */
  mean: number | ArrayLike<number>;
  /** In the variable's units. */
  std: number | ArrayLike<number>;
  /** The dimension that lists run along. */
  along?: string;
}

/** A place in the sequence of batches. It is plain JSON, and holds for the same data and options. */
export interface BatchPosition {
  /** From 0. */
  epoch: number;
  /** How many batches of the epoch this rank has had. */
  batch: number;
}

/** Options of {@link loadBatches}. */
export interface BatchOptions<Name extends string = string> extends LoadOptions {
  /** Each becomes a tensor of the batch, under its name. */
  variables: readonly Name[];
  /** The dimension that samples are taken along. Default: `"time"`. */
  along?: string;
  /** The samples in a batch. */
  size: number;
  /** Limits any dimension, `along` too. A variable ignores the dimensions that it lacks. */
  select?: Selection;
  /** Without it, a sample is one step, and the tensors have no dimension for steps. */
  window?: SampleWindow;
  /** Takes the chunks in random order, and the samples of each in random order. Each epoch differs. */
  shuffle?: boolean;
  /** Default: 0. */
  seed?: number;
  /** How many chunks along `along` have their samples shuffled together. Default: 1. */
  mixChunks?: number;
  /** This process's share of each epoch: number `rank`, from 0, of `ranks`. */
  rank?: number;
  /** How many processes share each epoch. Default: 1. */
  ranks?: number;
  /** Gives every rank the same number of full batches, and leaves out the samples that remain. */
  dropLast?: boolean;
  /** Default: 1. It may be `Infinity`. */
  epochs?: number;
  /** Where to resume: the `position` of the last batch that was dealt with. */
  position?: BatchPosition;
  /** Scales the variables that it names. */
  normalize?: { readonly [name in NoInfer<Name>]?: Normalization };
  /** How many batches are loaded ahead of the consumer. Default: about 128 MB of them, within the GPU's budget. */
  prefetch?: number;
}

const OPTION_NAMES = Object.keys({
  ...{ variables: 0, along: 0, size: 0, select: 0, window: 0, shuffle: 0, seed: 0, mixChunks: 0, rank: 0, ranks: 0 },
  ...{ dropLast: 0, epochs: 0, position: 0, normalize: 0, prefetch: 0 },
  ...LOAD_OPTIONS,
} satisfies Record<keyof BatchOptions, 0>);

const OBJECT_EXAMPLES = {
  window: "{ input: 2, target: 1 }",
  normalize: "{ t: { mean: 280, std: 15 } }",
  position: "{ epoch: 0, batch: 12 }",
};

function checkWhole(name: string, value: number | undefined, least: number, most = Infinity): void {
  if (Number.isSafeInteger(value) && value! >= least && value! <= most) return;
  const range = most === Infinity ? `from ${least}` : `from ${least} to ${most}`;
  throw new InputError(
    `${name} must be a whole number ${range}, not ${typeof value === "string" ? `"${String(value)}"` : value}.`,
  );
}

export function checkBatchOptions(options: BatchOptions): void {
  checkNames("an option of loadBatches", options, OPTION_NAMES);
  const { variables, size, seed = 0, mixChunks = 1, rank = 0, ranks = 1, epochs = 1, prefetch = 0 } = options;
  const { position = { epoch: 0, batch: 0 }, normalize = {} } = options;
  for (const [name, example] of Object.entries(OBJECT_EXAMPLES)) {
    const given: unknown = options[name as keyof BatchOptions];
    if (given === undefined || (typeof given === "object" && given !== null)) continue;
    throw new InputError(`${name} is an object like ${example}, not ${JSON.stringify(given)}.`);
  }
  if (!Array.isArray(variables) || variables.length === 0)
    throw new InputError('variables must list at least one name, like ["t"].');
  checkWhole("size", size, 1);
  checkWhole("seed", seed, 0);
  checkWhole("mixChunks", mixChunks, 1);
  checkWhole("ranks", ranks, 1);
  checkWhole("rank", rank, 0, ranks - 1);
  checkWhole("prefetch", prefetch, 0);
  if (epochs !== Infinity) checkWhole("epochs", epochs, 0);
  checkWhole("position.epoch", position.epoch, 0);
  checkWhole("position.batch", position.batch, 0);
  checkNames("among the variables, so it cannot be normalised", normalize, variables);
}

/** A window as lists of offsets. */
export interface Offsets {
  input: readonly number[];
  target: readonly number[];
  stride: number;
  /** The steps from a sample's first to its last, both counted. */
  span: number;
}

/** `steps` is how many there are to take windows from. */
export function offsetsOf(window: SampleWindow, steps: number): Offsets {
  checkNames("part of a window", window, ["input", "target", "stride"]);
  const list = (name: string, given: SampleWindow["input"] | undefined, first: number, least: number): number[] => {
    const count = typeof given === "object" ? given.length : given;
    checkWhole(`The number of steps in window.${name}`, count, least, Math.max(1, steps));
    const offsets = typeof given === "object" ? [...given] : Array.from({ length: count! }, (_, i) => first + i);
    for (const offset of offsets) checkWhole(`Each offset of window.${name}`, offset, 0);
    return offsets;
  };
  const after = (offsets: number[]): number => offsets.reduce((last, offset) => Math.max(last, offset + 1), 0);
  const input = list("input", window.input, 0, 1);
  const target = list("target", window.target ?? 0, after(input), 0);
  const { stride = 1 } = window;
  checkWhole("window.stride", stride, 1);
  return { input, target, stride, span: after([...input, ...target]) };
}
