import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { openDataset } from "../../src/formats/open.js";
import { serveFolder } from "../support/file-server.js";
import { scratchFolder } from "../support/files.js";
import { openVariable, valuesOf } from "../support/variables.js";
import { put, ramp, writeArray, writeGroup } from "../support/zarr-stores.js";

const scratch = scratchFolder();

beforeAll(async () => {
  await writeArray(scratch("plain"), { shape: [40], chunks: [1] });
  await writeArray(scratch("sharded"), { shape: [64], chunks: [2], shards: [32], compressors: ["zstd"] });
});

/** A server that meets the first so many requests for one chunk with a fault. */
async function faulty(times, fault) {
  const server = await serveFolder(scratch());
  server.intercept = ({ url }, response) => url.endsWith("/c/3") && times-- > 0 && (fault(response), true);
  return server;
}

const PASSING_FAULTS = {
  503: (response) => response.writeHead(503).end(),
  429: (response) => response.writeHead(429, { "retry-after": "0.01" }).end(),
  "a cut body": (response) => response.writeHead(200, { "content-length": 4 }).write("ab", () => response.destroy()),
  "a reset": (response) => response.destroy(),
  silence: () => {},
  "a stalled body": (response) => response.writeHead(200, { "content-length": 4 }).write("ab"),
};

test.each(Object.keys(PASSING_FAULTS))(
  "%s is retried, and is an error if it lasts, never the fill value",
  async (name) => {
    const variable = await openVariable(`${(await faulty(1, PASSING_FAULTS[name])).url}/plain`, "", {
      timeoutSeconds: 0.5,
    });
    expect(await valuesOf(variable, { dim_0: { stop: 5 } })).toEqual(ramp(5));

    const server = await faulty(Infinity, PASSING_FAULTS[name]);
    const lasting = await openVariable(`${server.url}/plain`, "", { retries: 2, timeoutSeconds: 0.5 });
    const failure = {
      name: "StoreError",
      message: expect.stringContaining("plain/c/3 could not be read in 3 attempts"),
    };
    await expect(valuesOf(lasting, { dim_0: 3 })).rejects.toMatchObject(failure);
  },
);

test("403 is an error at once, and only 404 is an absence", async () => {
  const forbidding = await faulty(Infinity, (response) => response.writeHead(403).end());
  await expect(valuesOf(openVariable(`${forbidding.url}/plain`))).rejects.toMatchObject({
    name: "StoreError",
    status: 403,
  });
  expect(forbidding.requests.filter(({ url }) => url.endsWith("/c/3"))).toHaveLength(1);
  const lacking = await faulty(Infinity, (response) => response.writeHead(404).end());
  expect(await valuesOf(openVariable(`${lacking.url}/plain`))).toEqual(ramp(40).with(3, 0));
});

test("a chunk far longer than its shape allows is refused unread", async () => {
  const server = await faulty(1, (response) => response.writeHead(200, { "content-length": 2 ** 40 }).write("ab"));
  await expect(valuesOf(openVariable(`${server.url}/plain`))).rejects.toThrow("plain/c/3 is too long");
});

test("requests overlap, up to the bound", async () => {
  const server = await serveFolder(scratch(), { delayMs: 30 });
  expect(await valuesOf(openVariable(`${server.url}/plain`, "", { concurrency: 5 }))).toEqual(ramp(40));
  expect(server.mostAtOnce).toBeGreaterThan(1);
  expect(server.mostAtOnce).toBeLessThanOrEqual(5);
});

test.each([true, false])(
  "a shard takes one request for its index and one for its chunks (ranges: %s)",
  async (ranges) => {
    const server = await serveFolder(scratch(), { ranges });
    expect(await valuesOf(openVariable(`${server.url}/sharded`), { dim_0: { start: 5, stop: 60 } })).toEqual(
      ramp(55, 5),
    );
    expect(server.requests.filter(({ url }) => url.includes("/c/"))).toHaveLength(4);
  },
);

test("a signal ends a read that hangs", async () => {
  const controller = new AbortController();
  const server = await faulty(1, () => controller.abort(new Error("enough")));
  await expect(valuesOf(openVariable(`${server.url}/plain`), {}, { signal: controller.signal })).rejects.toThrow(
    "enough",
  );
});

test("a query and a password go with each request, and stay out of messages", async () => {
  const server = await faulty(1, (response) => response.writeHead(400).end());
  const variable = await openVariable(`${server.url.replace("//", "//ann:secret@")}/plain/?token=secret`, "", {
    headers: { "x-key": "k" },
  });
  expect(await valuesOf(variable, { dim_0: 2 })).toEqual([2]);
  const { url, headers } = server.requests.at(-1);
  expect([url, headers.authorization, headers["x-key"]]).toEqual([
    "/plain/c/2?token=secret",
    `Basic ${btoa("ann:secret")}`,
    "k",
  ]);
  server.intercept = (_, response) => response.writeHead(400).end();
  expect(variable.source + (await valuesOf(variable).catch(String))).toMatch(/^(?!.*secret).*400/);
});

test("a group needs consolidated metadata, even where absent keys are forbidden and folders have pages", async () => {
  const server = await serveFolder(scratch());
  await writeGroup(scratch("group"), { t: { shape: [2] } });
  await expect(openDataset(`${server.url}/group`)).rejects.toThrow("cannot list its arrays");
  const metadata = { t: JSON.parse(readFileSync(scratch("group/t/zarr.json"), "utf8")) };
  put(scratch("group/zarr.json"), { zarr_format: 3, node_type: "group", consolidated_metadata: { metadata } });
  server.intercept = ({ url }, response) => url === "/group" && response.end("<html>Index of group</html>");
  expect(await valuesOf(openVariable(`${server.url}/group`, "t"))).toEqual([0, 1]);

  const array = { shape: [1], chunks: [1], dtype: "|u1" };
  put(scratch("old/.zmetadata"), { metadata: { "t/.zarray": array } });
  put(scratch("old/t/0"), "\x07");
  server.intercept = ({ url }, response) => !/zmetadata|t\/0/.test(url) && response.writeHead(403).end();
  expect(await valuesOf(openVariable(`${server.url}/old`, "t"))).toEqual([7]);
  await expect(openDataset(`${server.url}/other.nc`)).rejects.toThrow(
    "other.nc could not be read: the server answered 403",
  );
});
