import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { connect, createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { forecast, InputError } from "../../src/index.js";
import { PageServer } from "../../src/report/server.node.js";
import { scratchFolder } from "../support/files.js";
import { gpuForFile } from "../support/gpu.js";
import { isotach } from "../support/processes.js";
import { readOutput } from "../support/runs.js";
import { readReport, WAVE } from "./support.js";

const gpu = await gpuForFile();
const scratch = scratchFolder();
const run = (options) => forecast({ ...WAVE, gpu, output: { variables: ["t"], quantiles: [0.5] }, ...options });

async function ask(url, path, options = {}) {
  const [response] = await once(get(url, { path, agent: false, ...options }), "response");
  return { status: response.statusCode, body: (await response.toArray()).join("") };
}

async function serve(site = {}) {
  const layer = async (key) => (key === "t/mean" ? { hours: [0], bytes: Buffer.from("layer") } : undefined);
  const server = new PageServer({ page: () => "page", status: () => ({}), data: async () => "{}", layer, ...site });
  return { server, url: await server.listen(0) };
}

test("a run leaves its page, and one in memory has the same fields", async () => {
  const [saved, kept] = [await run({ out: scratch("saved") }), await run()];
  expect(readReport(saved.out).data).toMatchObject({
    name: "saved",
    summary: { status: "complete" },
    maps: { hours: [0, 6, 12] },
  });
  expect(kept.out).toBeUndefined();
  for (const name of ["t", "t_spread", "t_quantile"])
    expect((await kept.read(name, { time: 2 })).data).toEqual(await readOutput(saved.out, name, { time: 2 }));
  await expect(kept.read("tt")).rejects.toThrow(/no variable "tt"/);
  await expect(run({ members: 50_000, resolution: 1 })).rejects.toThrow(/in memory can hold 4 GB/);
});

test("a failed run's page has the error and the times before it", async () => {
  const [controller, out] = [new AbortController(), scratch("failed")];
  const onProgress = ({ completed }) => completed >= 12 && controller.abort(new Error("the power failed"));
  await expect(run({ out, onProgress, signal: controller.signal })).rejects.toThrow("the power failed");
  expect(readReport(out).data).toMatchObject({
    summary: { status: "failed", error: "the power failed" },
    maps: { hours: [0, 6] },
  });
});

test("a run that is refused leaves the page that was there", async () => {
  mkdirSync(scratch("taken"));
  writeFileSync(scratch("taken/report.html"), "mine");
  await expect(run({ out: scratch("taken") })).rejects.toThrow(/report.html exists/);
  expect(readFileSync(scratch("taken/report.html"), "utf8")).toBe("mine");
});

test("a port in use is refused before anything is written", async () => {
  const other = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void other.close());
  await once(other, "listening");
  const { port } = other.address();
  const refusal = await isotach(["forecast", "--case", "rest", "--serve", "--port", port, "--out", scratch("port")]);
  expect(refusal).toMatchObject({ status: 2, stderr: expect.stringContaining(`Port ${port} of 127.0.0.1 is in use`) });
  expect(existsSync(scratch("port"))).toBe(false);
  await expect(run({ serve: { port: 70_000 } })).rejects.toThrow(InputError);
});

test("the server offers the page's data on loopback, under its own names, and nothing else", async () => {
  const { server, url } = await serve();
  onTestFinished(() => server.close({ error: "" }));
  const statusOf = async (path, options?) => (await ask(url, path, options)).status;
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect(await ask(url, "/layer?key=t%2Fmean")).toEqual({ status: 200, body: "layer" });
  expect(await ask(url, "/layer?key=../summary.json")).toEqual({ status: 204, body: "" });
  for (const path of ["/summary.json", "/../package.json", "/forecast.zarr/.zattrs", "/%"])
    expect(await statusOf(path)).toBe(404);
  expect(await statusOf("/data", { method: "POST" })).toBe(405);
  for (const host of ["localhost:9000", "LOCALHOST", "[::1]:80"])
    expect(await statusOf("/", { headers: { host } })).toBe(200);
  for (const host of ["example.test", "localhost.example.test", "127.0.0.1.example.test", "example.test@localhost"])
    expect(await statusOf("/data", { headers: { host } })).toBe(403);
});

test("viewers that read nothing, ask by halves or vanish do not keep the server from closing", async () => {
  const { server, url } = await serve({ status: () => ({ padding: " ".repeat(2 ** 23) }) });
  const request = "GET /status HTTP/1.1\r\nHost: localhost\r\n\r\n";
  const [stuck, halting, vanishing] = [request, "GET /data HT", request].map((text) => {
    const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => undefined);
    onTestFinished(() => void socket.destroy());
    socket.write(text);
    return socket;
  });
  await Promise.all([once(stuck, "readable"), once(vanishing, "readable")]);
  vanishing.resetAndDestroy();
  expect((await ask(url, "/")).body).toBe("page");
  await Promise.all([server.close({ error: "" }), once(halting.resume(), "close")]);
  await expect(ask(url, "/")).rejects.toThrow("ECONNREFUSED");
});
