import { engines } from "#codecs/engines";
import { decodeThreads } from "#codecs/threads";
import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { suggest } from "../../core/suggest.js";
import { dataVariables, dimensionNames, findVariable, type Dataset, type Variable } from "../../dataset/dataset.js";
import { resolveSelection } from "../../dataset/selection.js";
import type { Gpu } from "../../gpu/gpu.js";
import type { Decode } from "../choose-path.js";
import { adviceFor } from "./advice.js";
import { measureWithin, type LoadMeasurement, type MeasureOptions } from "./measure.js";

/** The path that `auto` did not take is only for comparison, and may be very slow. */
const COMPARISON_SECONDS = 3;

export interface BenchOptions extends Omit<MeasureOptions, "decode"> {
  variable?: string;
  /** Without it, both paths are measured, and the one that `auto` takes comes first. */
  decode?: Decode;
}

export interface Machine {
  adapter: string;
  threads: number;
  /** Which implementation decodes each codec on the CPU. */
  engines: Record<string, string>;
}

/** The figures of the first run stand at the top too. */
export interface LoadReport extends LoadMeasurement {
  source: string;
  variables: string[];
  runs: LoadMeasurement[];
  advice: string[];
}

export function describeMachine(gpu: Gpu): Machine {
  return { adapter: gpu.adapter.name, threads: decodeThreads, engines: engines().names };
}

function namesToLoad(dataset: Dataset, { variable: name, along }: BenchOptions): string[] {
  const single = name !== undefined || dataset.variables.size === 1;
  const chosen = single
    ? [findVariable(dataset, name)]
    : dataVariables(dataset).filter((variable) => !along || dimensionNames(variable).includes(along));
  const hasValues = (variable: Variable): boolean =>
    chosen.includes(variable) && resolveSelection(variable, {}).shape.length > 0 && elementCount(variable.shape) > 0;
  const names = [...dataset.variables].filter(([, variable]) => hasValues(variable)).map(([key]) => key);
  if (names.length > 0) return names;
  const dims = [...new Set(dataVariables(dataset).flatMap(dimensionNames))];
  throw new InputError(
    `${dataset.source} has no array to load${along ? ` along "${along}". ${suggest(along, dims)}` : "."}`,
  );
}

/** How fast a dataset loads, and why. */
export async function benchLoad(gpu: Gpu, dataset: Dataset, options: BenchOptions): Promise<LoadReport> {
  const names = namesToLoad(dataset, options);
  const variables = names.map((name) => dataset.variables.get(name)!);
  const run = (decode: Decode, seconds: number): Promise<LoadMeasurement> =>
    measureWithin(gpu, dataset, names, { ...options, decode, seconds });
  const first = await run(options.decode ?? "auto", options.seconds);
  const other = first.decode === "cpu" ? "gpu" : "cpu";
  const second = options.decode ? undefined : await run(other, Math.min(options.seconds, COMPARISON_SECONDS));
  // Data without a kernel took the CPU's path both times.
  const runs = second?.decode === other ? [first, second] : [first];

  const advice = variables.flatMap((variable) => adviceFor(variable, options));
  const whyNotOnGpu = first.whyNotOnGpu ?? second?.whyNotOnGpu;
  if (whyNotOnGpu) advice.push(`Chunks meant for the GPU were decoded on the CPU, as ${whyNotOnGpu}.`);
  if (first.missingChunks > 0)
    advice.push(`${first.missingChunks} of ${first.chunks} chunks are absent, and were filled.`);
  return { source: dataset.source, variables: names, ...first, runs, advice };
}
