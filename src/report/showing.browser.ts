import { InputError } from "../core/errors.js";
import { forecast, type ForecastRun } from "../forecast/forecast.js";
import type { Showing } from "./forecast.js";

export async function showForecast({ options, serve }: Showing): Promise<ForecastRun> {
  if (serve) throw new InputError("A browser cannot serve a page. Leave `serve` out.");
  return forecast(options);
}
