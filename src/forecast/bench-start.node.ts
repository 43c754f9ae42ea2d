// A process of its own, which prints the seconds from its start until a forecast's first step begins, and until it ends.
import { forecast, type RunOptions } from "./forecast.js";

const FIRST_STEP = new Error("The first step is done.");
let readySeconds = 0;
const stop = new AbortController();

await forecast({
  ...(JSON.parse(process.argv[2]!) as RunOptions),
  // Progress is told after each search.
  detection: { everySteps: 1 },
  signal: stop.signal,
  onProgress({ stage, completed }) {
    if (stage !== "stepping" || stop.signal.aborted) return;
    const seconds = performance.now() / 1000;
    if (completed === 0) return void (readySeconds = seconds);
    console.log(JSON.stringify({ readySeconds, steppedSeconds: seconds }));
    stop.abort(FIRST_STEP);
  },
}).catch((error: unknown) => {
  if (error !== FIRST_STEP) throw error;
});
