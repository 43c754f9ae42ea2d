import { cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { preview } from "vite";
import { afterAll, expect, test } from "vitest";
import { forecast } from "../../src/index.js";
import { scratchFolder } from "../support/files.js";
import { projectPath, run } from "../support/processes.js";
import { launchChromium, visit } from "./chromium.js";

const scratch = scratchFolder();
const browser = await launchChromium({ webgpu: true });
afterAll(() => browser.close());

// The example as a user's project, with the package installed in it.
cpSync(projectPath("examples/browser"), scratch(), { recursive: true, filter: (path) => !/(public|dist)$/.test(path) });
mkdirSync(scratch("node_modules"));
for (const name of readdirSync(projectPath("node_modules")).filter((name) => !name.startsWith(".")))
  symlinkSync(projectPath(`node_modules/${name}`), scratch("node_modules", name));
for (const name of ["package.json", "dist"])
  cpSync(projectPath(name), scratch("node_modules/isotach", name), { recursive: true });

const FORM = { members: 2, hours: 24, resolution: 10 };
const output = { variables: ["t", "t2m"], levelsHpa: [850] };
const inNode = await forecast({ ...FORM, case: "baroclinic-wave", levels: 8, output, out: scratch("public/run") });
const built = await run(process.execPath, [projectPath("node_modules/vite/bin/vite.js"), "build"], {
  cwd: scratch(),
  env: { NODE_ENV: "production" },
});

// It answers every path that it lacks with the page, as hosts of such applications do.
const server = await preview({ root: scratch(), logLevel: "silent", preview: { host: "127.0.0.1", port: 0 } });
afterAll(() => server.close());
const [url] = server.resolvedUrls.local;

async function submit(page, id) {
  await page.click(`#${id} button`);
  await page.waitForSelector(`#${id} button:enabled`, { timeout: 150_000 });
  const maps = await page.$$eval(`#${id} figure`, (figures) => figures.map(({ values }) => Array.from(values)));
  return { maps, said: await page.textContent(`#${id} output`) };
}

test("Vite bundles the library with no configuration, and stands in for nothing of Node's", () => {
  expect(built).toMatchObject({ status: 0 });
  expect(built.stdout + built.stderr).not.toMatch(/externalized|node:/);
});

test("the example loads a store over HTTP onto the browser's GPU", async () => {
  const { page, faults } = await visit(browser, url);
  const { maps, said } = await submit(page, "load");
  const { data } = await inNode.read("t2m_mean", { time: 1 });
  expect(maps, said).toEqual([Array.from(data)]);
  expect(Number(/is ([\d.]+)\.$/.exec(said)[1])).toBeCloseTo(data.reduce((sum, value) => sum + value) / data.length, 2);
  expect(faults).toEqual([]);
});

test("the example's ensemble is Node's, within rounding", async () => {
  const { page, faults } = await visit(browser, url);
  for (const [name, value] of Object.entries(FORM)) await page.fill(`[name=${name}]`, String(value));
  const { maps, said } = await submit(page, "run");
  expect(maps, said).toHaveLength(3);
  const distanceK = async (member, from) =>
    Math.max(
      ...(await inNode.read("t", { ...from, level: 0 })).data.map((k, cell) => Math.abs(k - maps[member][cell])),
    );
  for (const member of [0, 1]) {
    expect(await distanceK(member, { member, time: 1 })).toBeLessThan(0.001);
    // The tolerance tells members and times apart.
    expect(await distanceK(member, { member: 1 - member, time: 1 })).toBeGreaterThan(0.02);
    expect(await distanceK(member, { member, time: 0 })).toBeGreaterThan(0.02);
  }
  expect(faults).toEqual([]);
});
