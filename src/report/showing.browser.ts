import { InputError } from "../core/errors.js";
import type { AnyRun } from "../forecast/forecast.js";
import type { Showing } from "./forecast.js";

export async function showForecast({ options, serve, run }: Showing): Promise<AnyRun> {
  if (serve) throw new InputError("A browser cannot serve a page. Leave `serve` out.");
  return run(options);
}
