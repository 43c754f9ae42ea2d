import { createHash } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { forecast } from "../../src/index.js";
import { remakeReport } from "../../src/report/saved-run.node.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { isotach } from "../support/processes.js";
import { TINY, writeAnalysis } from "../support/runs.js";
import { launchChromium, visit } from "./chromium.js";
import { heatwave, storm, wave, writeRun } from "./made-up-run.js";
import { holdable, readReport, WAVE } from "./support.js";

const scratch = scratchFolder();
const gpu = await gpuForFile();
const gate = holdable(gpu);
const browser = await launchChromium();
afterAll(() => browser.close());

async function open(url, options?) {
  const visited = await visit(browser, url, options);
  onTestFinished(() => visited.page.close());
  return visited;
}
const openSaved = (run, options?) => open(pathToFileURL(join(run, "report.html")).href, options);
const shows = (page, selector, text) => page.locator(selector).filter({ hasText: text }).first().waitFor();

/** Acts, waits until the map has been drawn again, and returns a digest of it. */
async function pictureAfter(page, act) {
  const before = await page.getAttribute("#map", "data-drawn");
  await act();
  await page.waitForSelector(`#map:not([data-drawn="${before}"])`);
  return createHash("sha256")
    .update(await page.$eval("#map", (map) => map.toDataURL()))
    .digest("hex");
}

const events = { cyclones: [0, 1, 2].map((member) => storm(member)), heatwaves: [heatwave(1)] };
const plain = writeRun(scratch("plain"), { ...events, attrs: { t2m_above_300: { threshold: "t2m>300K" } } });
await remakeReport(plain);

test("every control changes the map, with no error and no request", async () => {
  const { page, faults } = await openSaved(plain);
  await page.waitForSelector("#map[data-drawn]");
  const acts = [
    () => page.selectOption("#field", "t"),
    () => page.selectOption("#level", "250"),
    () => page.press("#time", "ArrowLeft"),
    () => page.selectOption("#statistic", "spread"),
    () => page.selectOption("#statistic", "probability"),
    () => page.fill("#threshold", "5"),
    () => page.selectOption("#side", "below"),
    () => page.selectOption("#field", "strike_probability"),
    () => page.selectOption("#field", "t2m_above_300"),
    () => page.selectOption("#field", "gh"),
    ...["Tracks", "Heatwaves", "Isolines"].map((name) => () => page.getByLabel(name).press("Space")),
    () => page.press("#map", "ArrowUp"),
    () => page.press("#map", "+"),
    () => page.getByLabel("light and dark").press("Enter"),
    () => page.locator("#events button").first().press("Enter"),
  ];
  const pictures = [];
  for (const act of acts) pictures.push(await pictureAfter(page, act));
  expect(pictures.map((picture) => pictures.indexOf(picture))).toEqual([...acts.keys()]);
  await shows(page, ".headlines", "Hurricanes in 3 of 3 members");
  for (const id of ["pressure", "wind", "spread", "convergence", "mass", "energy", "point"])
    expect(await page.isVisible(`#${id} canvas`), id).toBe(true);
  expect(faults).toEqual([]);
});

test("a point has the run's value there, in the colour that the bar gives it, and a click draws its plume", async () => {
  const { page } = await openSaved(plain);
  await page.waitForSelector("#map[data-drawn]");
  for (const name of ["Tracks", "Heatwaves", "Isolines"])
    await pictureAfter(page, () => page.getByLabel(name).uncheck());
  const { width, height } = await page.locator("#map").boundingBox();
  const position = { x: Math.round(0.2 * width), y: Math.round(0.6 * height) };
  await page.hover("#map", { position });
  const [, place, south, west, value] = /^(([\d.]+)S ([\d.]+)W) +([\d.]+) °C$/.exec(await page.textContent(".readout"));
  const celsiusAt = (lat, lon) => wave({ lat, lon, time: 4 }) - 273.15;
  const cell = { lat: 10 * Math.floor(-south / 10) + 5, lon: 10 * Math.round(-west / 10) };
  expect(Math.abs(value - celsiusAt(cell.lat, cell.lon)), place).toBeLessThan(0.05);

  const { share, ticks } = await page.evaluate(({ x, y }) => {
    const [red, green, blue] = document.querySelector("#map").getContext("2d").getImageData(x, y, 1, 1).data;
    const bands = [...document.querySelectorAll(".bands i")].map(({ style }) => {
      const [r, g, b] = style.backgroundColor.match(/\d+/g);
      return Math.hypot(r - red, g - green, b - blue);
    });
    const ticks = [...document.querySelectorAll(".ticks span")].map(({ style, textContent }) => [
      parseFloat(style.left) / 100,
      Number(textContent.replace("−", "-")),
    ]);
    return { share: (bands.indexOf(Math.min(...bands)) + 0.5) / bands.length, ticks };
  }, position);
  const [[left, low], [right, high]] = ticks;
  // Half a band is 1 or 2.5 degrees.
  expect(Math.abs(low + ((share - left) * (high - low)) / (right - left) - celsiusAt(-south, -west))).toBeLessThan(2.7);
  await page.click("#map", { position });
  await shows(page, "#point h2", `Temperature at 2 m, ${(-cell.lat).toFixed(1)}S ${(-cell.lon).toFixed(1)}W`);
});

test("a phone's width holds the page, in the dark too", async () => {
  const { page } = await openSaved(plain, { viewport: { width: 340, height: 700 }, colorScheme: "dark" });
  await page.waitForSelector("#map[data-drawn]");
  for (const summary of await page.$$("summary")) await summary.click();
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
  expect(await page.evaluate(() => getComputedStyle(document.documentElement).colorScheme)).toBe("dark");
});

test("HTML in names and attributes stays text, and a failed run says what failed", async () => {
  const html = `</script><!--<script><img src=x onerror="document.title='run'">&amp;`;
  const run = writeRun(scratch("<img src=x>&amp;"), {
    cyclones: [{ ...storm(0), id: html }],
    attrs: { odd: { threshold: html } },
    summary: {
      status: "failed",
      error: html,
      warnings: [html],
      inputs: [{ path: html, bytes: 1, sha256: null }],
      adapter: { name: html, driver: html },
    },
  });
  await remakeReport(run);
  const { page, faults } = await openSaved(run);
  for (const selector of ["#failure", "#warnings", "#provenance", "#events", "#field", ".tiles"])
    expect(await page.textContent(selector), selector).toContain(html);
  expect([await page.title(), await page.textContent("#state")]).toEqual(["<img src=x>&amp; · Isotach", "Failed"]);
  expect([await page.locator("img").count(), faults]).toEqual([0, []]);
});

test("--truth adds the scores", async () => {
  const init = writeAnalysis(scratch("analysis.zarr"));
  const { out } = await forecast({
    ...TINY,
    gpu,
    init,
    members: 2,
    output: { variables: ["v"] },
    out: scratch("scored"),
  });
  expect((await isotach(["report", out, "--truth", init])).status).toBe(0);
  const { page, faults } = await openSaved(out);
  await page.selectOption("#scored", "v at 500 hPa");
  // The truth is a wave that turns by 12 degrees, and the mean of cos⁴ over the globe is 8/15.
  const persistence = await page.textContent("#scores tr:last-child td:nth-child(3)");
  expect(Number(persistence)).toBeCloseTo(4 * Math.sin((6 * Math.PI) / 180) * Math.sqrt(8 / 15 / 2), 2);
  expect(faults).toEqual([]);
});

/** Starts a served run that stands still before it writes each of these hours, until the gate is released. */
function startHeld(options, hours) {
  onTestFinished(() => gate.release?.());
  const onProgress = ({ completed }) =>
    hours.filter((hour) => completed / options.members > hour - 0.01).forEach(gate.holdOnce);
  return new Promise((resolve, reject) => {
    const onServe = (url) => resolve({ url, finished });
    const finished = forecast({ gpu, serve: { port: 0 }, onServe, onProgress, ...options });
    finished.catch(reject);
  });
}

test("a hurricane and its nest appear before the run ends, and the page outlives the server", async () => {
  const detection = { cyclones: { minHours: 1, hurricaneWind: 10, hurricanePressure: 100_000 }, everySteps: 6 };
  const settings = { case: "hurricane", levels: 8, resolution: 1, members: 1, hours: 6, outputEvery: 1, detection };
  const { finished, url } = await startHeld({ ...settings, out: scratch("storm") }, [3]);
  const { page, faults } = await open(url);
  await shows(page, "#events", "Hurricane c0-1");
  await shows(page, "#events", "Nest round c0-1");
  await shows(page, "#clock", "+2 h");
  await page.waitForSelector("#map[data-drawn]");
  expect(await page.textContent("#state")).toBe("Live");
  await shows(page, "#progress", /^\d\d?% .* left/);

  gate.release();
  const { summary } = await finished;
  await shows(page, "#state", "Complete");
  await shows(page, "#clock", "+6 h");
  expect(await pictureAfter(page, () => page.selectOption("#field", "q"))).not.toBe(
    await pictureAfter(page, () => page.getByLabel("Nests").uncheck()),
  );
  const { west, east, south, north } = readReport(scratch("storm")).data.nests.at(-1);
  expect([east - west, north - south]).toEqual([32 * summary.nests[0].spacingDeg, 16]);
  expect(Math.hypot((west + east) / 2 + 55, (south + north) / 2 - 18)).toBeLessThan(2);
  expect(faults).toEqual([]);
});

test("a page that opens late catches up, and so does one whose connection drops", async () => {
  const detection = { heatwaves: { threshold: "20C", minDays: 1, landOnly: false } };
  const { finished, url } = await startHeld({ ...WAVE, hours: 72, detection }, [30, 60]);
  await expect.poll(() => gate.reasons.has(30), { timeout: 60_000 }).toBe(true);
  const sockets = [];
  let isUp = true;
  const relay = createServer((near) => {
    if (!isUp) return near.destroy();
    const far = connect(Number(new URL(url).port), "127.0.0.1");
    sockets.push(...[near, far].map((socket) => socket.on("error", () => undefined)));
    near.pipe(far).pipe(near);
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void relay.close());
  const { page } = await open(`http://127.0.0.1:${relay.address().port}/`);
  await shows(page, "#events", "Heatwave h0-1");
  await shows(page, "#clock", "+24 h");

  isUp = false;
  for (const socket of sockets) socket.destroy();
  await shows(page, "#state", "Reconnecting");
  gate.release();
  await expect.poll(() => gate.reasons.has(60), { timeout: 60_000 }).toBe(true);
  isUp = true;
  await shows(page, "#clock", "+54 h");
  expect(await page.textContent("#state")).toBe("Live");
  gate.release();
  await finished;
  await shows(page, "#clock", "+72 h");
});
