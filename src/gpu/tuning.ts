import { canSaveChoices, saveChoice, savedChoice } from "#gpu/choices";
import { Resources } from "../core/resources.js";
import version from "../generated/version.js";
import { GpuMemoryError } from "./errors.js";
import type { Gpu } from "./gpu.js";
import { secondsOf } from "./profile.js";

const ROUNDS = 6;
const FORGIVEN_LOSSES = 1;
/** A variant wins a round if it takes less than this share of the time of the best so far. */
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

/** Its first run compiles it. */
async function firstResult(trial: Trial): Promise<Uint8Array> {
  trial.queue();
  return new Uint8Array(await trial.result());
}

/** A machine's speed comes and goes, so each time is set against the holder's just before and just after. */
async function isClearlyFaster(gpu: Gpu, challenger: Trial, holder: Trial): Promise<boolean> {
  const time = (trial: Trial): Promise<number> => secondsOf(gpu, () => trial.queue());
  let before = await time(holder);
  let losses = 0;
  for (let round = 0; round < ROUNDS && losses <= FORGIVEN_LOSSES; round++) {
    const [seconds, after] = [await time(challenger), await time(holder)];
    if (seconds >= CLEAR_GAIN * Math.min(before, after)) losses++;
    before = after;
  }
  return losses <= FORGIVEN_LOSSES;
}

async function measure<Variant>(gpu: Gpu, tuning: Tuning<Variant>): Promise<Variant> {
  const [usual, ...others] = tuning.variants;
  using bestHeld = new Resources();
  let best: { variant: Variant; trial: Trial } = { variant: usual!, trial: tuning.trial(usual!, bestHeld) };
  const expected = await firstResult(best.trial);
  for (const variant of others) {
    using held = new Resources();
    const challenger = tuning.trial(variant, held);
    const bytes = await firstResult(challenger);
    // A compiler is free to round another variant differently. That one is never chosen.
    if (!expected.every((byte, at) => byte === bytes[at])) continue;
    if (!(await isClearlyFaster(gpu, challenger, best.trial))) continue;
    best = { variant, trial: challenger };
    bestHeld[Symbol.dispose]();
    bestHeld.keep(held.move());
  }
  return best.variant;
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
