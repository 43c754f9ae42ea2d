// What a run needs of a model. Batches, statistics, checkpoints, ranks and the folder are written once, against this.
import type { ArraySpec, ZarrFormat } from "../archive/zarr-metadata.js";
import type { JobOptions } from "../core/progress.js";
import type { Sums } from "../ensemble/moments.js";
import type { Gpu } from "../gpu/gpu.js";
import type { Tensor } from "../gpu/tensor.js";
import type { OutputFormat } from "./export.js";
import type { FieldStore } from "./field-store.js";
import type { Findings, Notice } from "./findings.js";
import type { Fingerprint } from "./fingerprint.js";
import type { Span } from "./spans.js";
import type { Timings } from "./summary.js";
import type { Tally } from "./tally.js";

export type Attributes = ArraySpec["attrs"];

export interface Coordinate {
  values: Float64Array;
  attrs: Attributes;
}

/** Something that each member has at each output time. */
export interface OutputField {
  name: string;
  /** After member and time. None for one number. */
  dims: string[];
  attrs: Attributes & { long_name: string; units: string };
  /**
   * What is stored: members with their mean and spread, those two alone, the mean under the plain name, or nothing.
   * The last kind serves the metrics.
   */
  stored: "members" | "statistics" | "mean" | "nothing";
}

/** A store beside the main one, for members alone. It appears when it is first written to. */
export interface SideStore {
  /** Of dimensions without a coordinate. */
  sizes: Record<string, number>;
  coordinates: Record<string, Coordinate>;
  /** `leading` starts with member, and a chunk has one index of each. */
  arrays: { name: string; leading: string[]; dims: string[]; attrs: Attributes }[];
}

/** Of a field that is not stored. */
export interface WatchedSums {
  all: Sums;
  /** Of the last iteration's members, or without `convergence` of the last member. Undefined until one has come. */
  latest: Sums | undefined;
}

/** A checked configuration. Making one needs no data and no device. */
export interface Experiment {
  /** With `convergence`, how many each iteration adds. */
  members: number;
  convergence?: { threshold: number; maxIterations: number } | undefined;
  seed: number;
  zarrFormat: ZarrFormat;
  /** From 0. */
  outputSeconds: number[];
  coordinates: Record<string, Coordinate>;
  fields: OutputField[];
  /** Arrays of the main store that have no member and no time. */
  fixedFields: Omit<OutputField, "stored">[];
  quantiles: number[];
  /** Of the main store. */
  attrs: Attributes & { title: string };
  sideStores?: Record<string, SideStore>;
  /** What a complete run also puts beside its folder. */
  exported?: OutputFormat | undefined;
  /** The key of the configuration that holds `members`, with dots if it is an inner one. */
  membersKey: string;
  /** Keys of the configuration that say where inputs are. A resumed run compares their content instead. */
  pathKeys: string[];
  /** Fills in the keys that a stored configuration lacks, because a later release added them. */
  withDefaults?(configuration: object): object;
  /** As many members as the budget and the device allow at once. It throws an `InputError` if not even one fits. */
  batchSize(budgetBytes: number, gpu?: Gpu): number;
  /** Fetches and checks whatever the run starts from. */
  openInputs(warn: (message: string) => void, job: JobOptions): Promise<Inputs>;
  /** The model's own columns of the summary's metrics. With `convergence`, one is of that name. */
  metricsOf(tally: Tally, sumsOf: (field: string) => Promise<WatchedSums>): Promise<object>;
  /** A few words for the progress line. */
  describe(tally: Tally): string;
  /** Adds to the main store what follows from the events of `members` members. */
  conclude?(store: FieldStore, findings: Findings, members: number): Promise<void>;
}

export interface Inputs extends Disposable {
  /** As JSON, with every default filled in, and without the options of `RunSettings`. It gives the experiment again. */
  configuration: object;
  /** The files that are read. */
  sources: string[];
  /** The date of time 0, in milliseconds since 1970. Undefined for a model without a calendar. */
  startMs: number | undefined;
  /** Is called again for each new device. */
  open(gpu: Gpu, host: SimulatorHost): Promise<Simulator>;
}

export interface SimulatorHost {
  fingerprints: Fingerprint[];
  /** A batch adds to `stepSeconds` and `detectSeconds`. */
  timings: Timings;
  signal: AbortSignal | undefined;
  tell: (notice: Notice) => void;
}

/** An experiment on a device. A member's bits must not depend on the batch that it is in. */
export interface Simulator extends Disposable {
  stepSeconds: number;
  /** The model's own keys of the summary. */
  details: object;
  /** The values of the experiment's `fixedFields`, by name. */
  fixedValues(): Promise<Record<string, Float32Array>>;
  /** At time 0, or as `saved` by a batch of the same members. */
  batch(members: Span, saved?: unknown): Promise<Batch>;
}

/** Some members that step together. */
export interface Batch extends Disposable {
  /** The time that they have reached. */
  readonly seconds: number;
  /** Takes a few steps towards an output time, and waits for them. It throws a `BlowUpError` for members that fail. */
  advance(towardsSeconds: number): Promise<void>;
  /** At each output time. */
  record(output: BatchOutput): Promise<void>;
  /** So far. */
  findings(): Findings;
  /** After the last output time. */
  finish(): Promise<Findings>;
  /** All that the next step depends on: plain objects, arrays, text, numbers and `Uint8Array`s. */
  save(): Promise<unknown>;
}

/** Takes what a batch has at one output time. */
export interface BatchOutput {
  /** The index of the time. */
  time: number;
  /** A tensor on (member, ...dims), which stays the caller's. Every field needs one. */
  add(field: string, values: Tensor): Promise<void>;
  /** One number of each member, for the metrics. */
  tally(name: string, values: ArrayLike<number>): void;
  sideStore(name: string): Promise<FieldStore>;
}
