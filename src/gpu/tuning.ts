import { canSaveChoices, saveChoice, savedChoice } from "#gpu/choices";
import { Resources } from "../core/resources.js";
import version from "../generated/version.js";
import { GpuMemoryError } from "./errors.js";
import type { Gpu } from "./gpu.js";
import { secondsOf } from "./profile.js";

const ROUNDS = 4;
/** The default stays unless another variant clearly takes less than this share of its best time. */
const CLEAR_GAIN = 0.95;

/** A short piece of real work, which gives the same result each time. */
export interface Trial {
  queue(): void;
  result(): Promise<ArrayBuffer>;
}

/** Ways to do one job that should differ in speed alone. */
export interface Tuning<Variant> {
  job: string;
  /** Plain data. The first is the default. */
  variants: readonly Variant[];
  /** False for work so small that the measurement would outlast it. An earlier choice still holds. */
  worthMeasuring: boolean;
  /** What it keeps in `held` is disposed of afterwards. */
  trial(variant: Variant, held: Resources): Trial;
}

/** Those of the usual workgroup sizes that the device allows, starting with `usual`. */
export function workgroupSizes({ device: { limits } }: Gpu, usual: number): number[] {
  const most = Math.min(limits.maxComputeInvocationsPerWorkgroup, limits.maxComputeWorkgroupSizeX);
  return [...new Set([usual, 64, 128, 256])].filter((size) => size <= most);
}

/** The times of the rounds in seconds, least first, after one that compiles. */
async function runTrial(gpu: Gpu, trial: Trial): Promise<{ times: number[]; bytes: Uint8Array }> {
  trial.queue();
  const bytes = new Uint8Array(await trial.result());
  const times = [];
  for (let round = 0; round < ROUNDS; round++) times.push(await secondsOf(gpu, () => trial.queue()));
  return { times: times.sort((a, b) => a - b), bytes };
}

async function measure<Variant>(gpu: Gpu, tuning: Tuning<Variant>): Promise<Variant> {
  let best: { variant: Variant; seconds: number; bytes: Uint8Array } | undefined;
  for (const variant of tuning.variants) {
    using held = new Resources();
    const { times, bytes } = await runTrial(gpu, tuning.trial(variant, held));
    best ??= { variant, seconds: CLEAR_GAIN * times[0]!, bytes };
    // One slow round is forgiven.
    const seconds = times.at(-2)!;
    // A compiler is free to round another variant differently. That one is never chosen.
    if (seconds < best.seconds && best.bytes.every((byte, at) => byte === bytes[at]))
      best = { variant, seconds, bytes };
  }
  return best!.variant;
}

/** The variant that is fastest on this adapter, measured once and then remembered. */
export async function fastestVariant<Variant>(gpu: Gpu, tuning: Tuning<Variant>): Promise<Variant> {
  const key = `${tuning.job}, Isotach ${version}, ${gpu.adapter.name}, ${gpu.adapter.driver}`;
  const saved = await savedChoice(key);
  const remembered = tuning.variants.find((variant) => JSON.stringify(variant) === saved);
  if (remembered !== undefined) return remembered;
  // Without a cache, every start would pay for the measurement.
  if (!tuning.worthMeasuring || !(await canSaveChoices())) return tuning.variants[0]!;
  try {
    const variant = await measure(gpu, tuning);
    await saveChoice(key, JSON.stringify(variant));
    return variant;
  } catch (error) {
    if (!(error instanceof GpuMemoryError)) throw error;
    // The budget has no room for the trial. A fault of the device itself is thrown again here.
    await gpu.finish();
    return tuning.variants[0]!;
  }
}
