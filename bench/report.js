// The page: its size, the time to make and to open it, and what serving it costs a run. It needs Chromium.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { forecast, openGpu } from "../dist/index.js";
import { remakeReport } from "../dist/report/saved-run.node.js";
import { launchChromium } from "../test/report/chromium.js";
import { writeLargeRun } from "../test/report/made-up-run.js";

const RUN = { case: "baroclinic-wave", resolution: 2.5, levels: 8, members: 2, hours: 48, outputEvery: 6 };
const PAIRS = 5;
const VIEWED_LAYERS = ["t@850/mean", "t@850/spread", "t@850/members", "gh@850/mean"];

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

async function measure(work) {
  const [startedMs, cpu] = [performance.now(), process.cpuUsage()];
  const result = await work();
  const { user, system } = process.cpuUsage(cpu);
  return { result, seconds: (performance.now() - startedMs) / 1000, cpuSeconds: (user + system) / 1e6 };
}

async function largeReport(folder) {
  writeLargeRun(folder);
  const { result, seconds, cpuSeconds } = await measure(() => remakeReport(folder));
  console.log("50 members for 10 days at 2.5 degrees: made-up noise, 500 tracks and 1,500 heatwaves");
  console.log(
    `  ${(result.bytes / 1e6).toFixed(2)} MB, made in ${seconds.toFixed(2)} s (CPU ${cpuSeconds.toFixed(2)} s)`,
  );
  const browser = await launchChromium();
  const openings = [];
  for (let time = 0; time < 3; time++) {
    const page = await browser.newPage();
    const session = await page.context().newCDPSession(page);
    await session.send("Performance.enable", { timeDomain: "threadTicks" });
    const { seconds } = await measure(async () => {
      await page.goto(pathToFileURL(result.path).href);
      await page.waitForSelector("#map[data-drawn]");
    });
    const { metrics } = await session.send("Performance.getMetrics");
    openings.push({ seconds, busy: metrics.find(({ name }) => name === "TaskDuration").value });
    await page.close();
  }
  await browser.close();
  const [open, busy] = ["seconds", "busy"].map((key) => median(openings.map((one) => one[key])).toFixed(2));
  console.log(`  opens and draws its map in ${open} s (CPU of the page's thread ${busy} s)`);
}

/** Asks for what the page asks for, and draws nothing: a browser here would take the model's cores. */
async function view(url) {
  let shown;
  for await (const bytes of (await fetch(`${url}status`)).body) {
    const [, revision] = /"revision":"([^"]+)"/.exec(Buffer.from(bytes).toString()) ?? [];
    if (!revision || revision === shown) continue;
    shown = revision;
    for (const path of ["data", ...VIEWED_LAYERS.map((key) => `layer?key=${key}`)]) {
      // The run may end between two requests.
      await fetch(url + path).then(
        (response) => response.arrayBuffer(),
        () => undefined,
      );
    }
  }
}

async function servingCost(out) {
  const gpu = await openGpu();
  const run = (options) => measure(() => forecast({ ...RUN, gpu, out, overwrite: true, ...options }));
  await run({ hours: 6 });
  const pairs = [];
  for (let pair = 0; pair < PAIRS; pair++)
    pairs.push({ alone: await run(), served: await run({ serve: { port: 0 }, onServe: view }) });
  console.log(
    `A run of ${median(pairs.map(({ alone }) => alone.seconds)).toFixed(0)} s on ${gpu.adapter.name}, served to a viewer and not`,
  );
  for (const [name, key] of Object.entries({ time: "seconds", CPU: "cpuSeconds" })) {
    const ratios = pairs.map(({ alone, served }) => served[key] / alone[key]);
    console.log(
      `  ${name}: ${median(ratios).toFixed(3)} times, the median of ${ratios.map((ratio) => ratio.toFixed(3)).join(" ")}`,
    );
  }
  gpu[Symbol.dispose]();
}

const scratch = mkdtempSync(join(tmpdir(), "isotach-bench-"));
try {
  await largeReport(join(scratch, "large"));
  await servingCost(join(scratch, "served"));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
