import * as z from "zod";
import { parseOptions } from "../core/options.js";
import type { ForecastConfig } from "../forecast/config.js";
import * as plain from "../forecast/forecast.js";
import type { ModelConfig, QgConfig } from "../forecast/model/config.js";
import type { ModelSummary } from "../forecast/model/summary.js";
import { withOut } from "../forecast/out.js";
import type { ForecastPlan, ModelPlan } from "../forecast/plan.js";
import type { RunSummary } from "../forecast/summary.js";
import type { RunObserver } from "../runs/view.js";

/** Where the live page is served. */
export interface ServeOptions {
  /** 0 takes any free one. Default: 8642, or any free one if that is taken. */
  port?: number;
  /** The address to listen on. Default: 127.0.0.1, which no other machine can reach. */
  host?: string;
}

/** What shows a run while it goes on. */
export interface ServeHooks {
  /** Serves the run's page, which follows it, until it ends. */
  serve?: boolean | ServeOptions;
  /** Hears the page's address before the run begins. */
  onServe?: (url: string) => void;
}

/** Options of {@link forecast} for the atmosphere. */
export type ForecastOptions = ForecastConfig & plain.ForecastHooks & ServeHooks;

/** Options of {@link forecast} for the two-layer quasi-geostrophic model, or for a model of your own. */
export type ModelOptions = (QgConfig | ModelConfig) & plain.ForecastHooks & ServeHooks;

export type { CombineOptions } from "../forecast/forecast.js";

export interface Showing extends Pick<ServeHooks, "onServe"> {
  options: plain.RunOptions;
  serve: ServeOptions | undefined;
  /** Does the work that is shown. */
  run: (options: plain.RunOptions, observe?: RunObserver) => Promise<plain.AnyRun>;
}

const serveSchema = z.strictObject({ port: z.int().min(0).max(65_535).optional(), host: z.string().min(1).optional() });

function split({ serve, onServe, ...options }: ForecastOptions | ModelOptions): Showing {
  return {
    options: withOut(options),
    onServe,
    run: plain.forecast,
    serve: serve ? parseOptions(serveSchema, serve === true ? {} : serve, "serve") : undefined,
  };
}

/** Runs the two-layer quasi-geostrophic model, or a {@link Model} of your own, as the atmosphere is run. */
export function forecast(options: ModelOptions): Promise<plain.ForecastRun<ModelSummary>>;
/** Runs an ensemble forecast into the folder `out`, with its page as `report.html`. Without `out` it stays in memory. */
export function forecast(options: ForecastOptions): Promise<plain.ForecastRun>;
export async function forecast(options: ForecastOptions | ModelOptions): Promise<plain.AnyRun> {
  const showing = split(options);
  return (await import("#report/showing")).showForecast(showing);
}

/**
 * The last step after ranks: merges their statistics and events, and writes the summary and the page. It names the
 * ranks that are missing, if any are. It reads no input, and needs a device only for quantiles.
 */
export async function combine(
  out: string,
  options: plain.CombineOptions = {},
): Promise<plain.ForecastRun<RunSummary | ModelSummary>> {
  const run: Showing["run"] = (_, observe) => plain.combine(out, options, observe);
  return (await import("#report/showing")).showForecast({ options: { ...options, out }, serve: undefined, run });
}

/** Checks a model's configuration, and sizes the run. It needs no device, and writes nothing. */
export function planForecast(options: ModelOptions): Promise<ModelPlan>;
/** Checks a configuration and its inputs' metadata, and sizes the run. It needs no device, and writes nothing. */
export function planForecast(options: ForecastOptions): Promise<ForecastPlan>;
export async function planForecast(options: ForecastOptions | ModelOptions): Promise<ForecastPlan | ModelPlan> {
  return plain.planForecast(split(options).options);
}
