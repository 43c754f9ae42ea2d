// A process of its own, which prints how many seconds it took from its start to the end of a forecast's first step.
import { forecast, type ForecastOptions } from "./forecast.js";

const FIRST_STEP = new Error("The first step is done.");
const stop = new AbortController();

await forecast({
  ...(JSON.parse(process.argv[2]!) as ForecastOptions),
  // Progress is told after each search.
  detection: { everySteps: 1 },
  signal: stop.signal,
  onProgress({ stage, completed }) {
    if (stage !== "stepping" || completed === 0 || stop.signal.aborted) return;
    console.log(performance.now() / 1000);
    stop.abort(FIRST_STEP);
  },
}).catch((error: unknown) => {
  if (error !== FIRST_STEP) throw error;
});
