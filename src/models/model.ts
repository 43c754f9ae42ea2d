// The public interface of a model. A run does the rest: batches, statistics, checkpoints, output and the page.
import random from "../generated/ensemble/random.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Tensor } from "../gpu/tensor.js";

/** What the output says of a variable or a coordinate. */
export interface ModelQuantity {
  /** As CF spells them, such as `"m s-1"`, or `"1"` for none. */
  units: string;
  /** A few words for readers and plots. Default: its name. */
  longName?: string;
}

/** A dimension of a model's variables. */
export interface ModelCoordinate extends ModelQuantity {
  /** One for each index, in `units`. */
  values: ArrayLike<number>;
}

/** Something that each member has at each output time. */
export interface ModelVariable extends ModelQuantity {
  /** Names of coordinates. The page draws two as a map, one as a curve, and none as a number over time. */
  dims: readonly string[];
}

/** Which members to make. */
export interface MemberRange {
  /** Of the whole ensemble: a whole number below 2³². */
  seed: number;
  /** The number of the first of them in the ensemble, where member 0 is by custom unperturbed. */
  first: number;
  /** How many. */
  count: number;
}

/** One step in time. */
export interface ModelStep {
  /** Its length: the model's `stepSeconds`, or less so that whole steps reach the next output time. */
  seconds: number;
  /** The time at its start, in seconds. */
  startSeconds: number;
  /** How many steps came before it: a counter for random numbers. */
  number: number;
}

/** Members that step together. A member's values must not depend on which others are with it. */
export interface ModelBatch extends Disposable {
  /** Queues one step of all of them. */
  step(step: ModelStep): void;
  /** A variable as it is now, on `member` and the variable's `dims`. The run disposes of it, so return a copy. */
  field(name: string): Tensor;
  /** All that the next step depends on, not copies: a checkpoint reads them, and a resumed run writes them. */
  state(): readonly Tensor[];
}

/** A model that {@link forecast} can run as an ensemble. */
export interface Model {
  /** It is recorded in the output. */
  name: string;
  /** All that decides the results, as JSON. It is recorded, and a run is resumed only with the same. */
  parameters?: object;
  /** By name. */
  coordinates: Readonly<Record<string, ModelCoordinate>>;
  /** By name. A member fails when one of these is not finite at an output time. */
  variables: Readonly<Record<string, ModelVariable>>;
  /** The longest step, in seconds. */
  stepSeconds: number;
  /** The device memory that a member holds, in bytes. It decides how many make a batch. */
  bytesPerMember: number;
  /** What a batch holds besides, in bytes. Default: 0. */
  bytesPerBatch?: number;
  /** The most members that the device's limits allow in a batch. Default: as many as let each variable be bound. */
  maxBatch?(gpu: Gpu): number;
  /** Makes members at time 0. */
  start(gpu: Gpu, members: MemberRange): ModelBatch | Promise<ModelBatch>;
}

/**
 * WGSL for random numbers that depend on their arguments alone, so that a member is the same in any batch.
 * `scramble(counter: vec4u) -> vec4u` gives 128 random bits. `randomFields(position: vec3f, key: vec4u) -> vec4f`
 * gives four smooth fields of mean 0 and variance 1, at a position in correlation lengths.
 */
export const randomWgsl: string = random;
