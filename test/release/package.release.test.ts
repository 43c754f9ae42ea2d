import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { publint } from "publint";
import { afterAll, describe, expect, test } from "vitest";
import { launchChromium, visit } from "../report/chromium.js";
import { serveFolder } from "../support/file-server.js";
import { projectPath, run } from "../support/processes.js";
import { writeGroup } from "../support/zarr-stores.js";
import { installed } from "./installed.js";

if (!existsSync(installed("packed", "node_modules"))) throw new Error("Run these with: npm run test:release");
afterAll(() => rmSync(installed(), { recursive: true, force: true }));

const SMALL = "--case baroclinic-wave --resolution 10 --levels 8 --hours 6 --members 2 --physics dry";
const USE = `
  import { forecast, InputError, openGpu, Tensor, type ForecastRun } from "isotach";

  using gpu = await openGpu();
  const device: GPUDevice = gpu.device;
  using pair = Tensor.from(gpu, Float32Array.of(1, 2), { dims: ["x"], shape: [2] });
  using sum = pair.sum("x");
  // @ts-expect-error The types are real ones.
  const refused: Promise<ForecastRun> = forecast({ case: "rest", overwrite: [] });
  const isRefused = await refused.catch((error) => error instanceof InputError);
  console.log((await sum.read())[0], isRefused, !!device);
`;

const commandIn = (way) => (line, env?) =>
  run(installed(way, "node_modules/.bin/isotach"), line.split(" "), { cwd: installed(way), env });

async function succeeds(running) {
  const { status, stdout, stderr } = await running;
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

test("no compiler was called", () => {
  expect(readdirSync(installed("bin")).filter((name) => name.endsWith(".called"))).toEqual([]);
});

test("publint finds nothing in the tarball", async () => {
  const tarball = readFileSync(installed(readdirSync(installed()).find((name) => name.endsWith(".tgz"))));
  const { messages } = await publint({ pack: { tarball: new Uint8Array(tarball).buffer }, strict: true });
  expect(messages).toEqual([]);
});

describe.each(["packed", "git"])("installed from %s", (way) => {
  test("the command runs a forecast", async () => {
    const summary = JSON.parse(await succeeds(commandIn(way)(`forecast ${SMALL} --out run --json`)));
    expect(summary).toMatchObject({ status: "complete", members: 2 });
  });

  test("a strict program type-checks against the library, and runs", async () => {
    const options = { strict: true, target: "es2022", module: "nodenext", types: [], skipDefaultLibCheck: true };
    writeFileSync(installed(way, "use.ts"), USE);
    writeFileSync(installed(way, "tsconfig.json"), JSON.stringify({ compilerOptions: options, files: ["use.ts"] }));
    const node = (file) => succeeds(run(process.execPath, [file], { cwd: installed(way), env: { NO_COLOR: "1" } }));
    await node(projectPath("node_modules/typescript/bin/tsc"));
    expect(await node("use.js")).toBe("3 true true\n");
  });
});

describe("from the packed files", () => {
  const isotach = commandIn("packed");

  test("the report page draws", async () => {
    const browser = await launchChromium();
    try {
      const { page, faults } = await visit(browser, `file://${installed("packed", "run", "report.html")}`);
      await page.waitForSelector("canvas");
      expect(faults).toEqual([]);
    } finally {
      await browser.close();
    }
  });

  test("the processes of --devices run", async () => {
    const summary = JSON.parse(await succeeds(isotach(`forecast ${SMALL} --devices software --out apart --json`)));
    expect(summary).toMatchObject({ status: "complete", members: 2 });
  });

  test("the threads that write and that read run, and so does the loader's benchmark", async () => {
    // A smaller job would start no threads.
    const shape = [40, 512, 512];
    const store = await writeGroup(installed("packed", "large.zarr"), { t: { shape: [1, 512, 512] } });
    const array = JSON.parse(readFileSync(`${store}/t/zarr.json`, "utf8"));
    writeFileSync(`${store}/t/zarr.json`, JSON.stringify({ ...array, shape }));
    for (let time = 1; time < shape[0]; time++) cpSync(`${store}/t/c/0`, `${store}/t/c/${time}`, { recursive: true });
    await succeeds(isotach("convert large.zarr copy.zarr", { ISOTACH_THREADS: "2" }));
    const load = await succeeds(isotach("bench load copy.zarr --var t --decode cpu --json", { ISOTACH_THREADS: "2" }));
    expect(JSON.parse(load).bytes).toBe(4 * 40 * 512 * 512);
  });

  test("the model's benchmark finds its baseline", async () => {
    const bench = "bench forecast --resolution 10 --levels 8 --hours 3 --members 1 --json";
    expect(JSON.parse(await succeeds(isotach(bench))).baseline.secondsPerMemberDay).toBeGreaterThan(0);
  });

  test("optional peers are absent, and what needs one names the line that installs it", async () => {
    const { peerDependencies } = JSON.parse(readFileSync(projectPath("package.json"), "utf8"));
    const role = {
      ...Object.fromEntries(Object.keys(process.env).flatMap((name) => (name.startsWith("AWS_") ? [[name, ""]] : []))),
      AWS_CONFIG_FILE: installed("absent"),
      AWS_SHARED_CREDENTIALS_FILE: installed("absent"),
      AWS_EC2_METADATA_DISABLED: "true",
      AWS_ENDPOINT_URL: (await serveFolder(installed("bin"))).url,
      AWS_WEB_IDENTITY_TOKEN_FILE: installed("absent"),
    };
    const needs = {
      "@aws-sdk/credential-provider-node": () => isotach("inspect s3://bucket/a.zarr", role),
      "@earthmover/icechunk": () => isotach("convert run/forecast.zarr a.icechunk --variables t"),
    };
    expect(Object.keys(needs)).toEqual(Object.keys(peerDependencies));
    for (const [peer, use] of Object.entries(needs)) {
      expect(existsSync(installed("packed", "node_modules", peer))).toBe(false);
      expect(await use()).toMatchObject({ status: 2, stderr: expect.stringContaining(`npm install ${peer}`) });
    }
  });
});
