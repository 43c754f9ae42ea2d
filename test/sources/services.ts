import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { zipSync } from "fflate";
import { afterEach, beforeEach, vi } from "vitest";
import { serveFolder } from "../support/file-server.js";

const PAGE_KEYS = 2;

/** Keeps a test from the user's own keys and cache, and from every host but loopback. */
export function isolate(scratch) {
  const realFetch = fetch;
  let count = 0;
  beforeEach(() => {
    for (const name of Object.keys(process.env))
      if (/^(ECMWF_|CDSAPI_|AWS_|STORAGE_EMULATOR)/.test(name)) vi.stubEnv(name, undefined);
    vi.stubEnv("HOME", scratch(`home-${++count}`));
    vi.stubEnv("ISOTACH_CACHE", scratch(`cache-${count}`));
    vi.stubGlobal("fetch", (url, init) =>
      new URL(url).hostname === "127.0.0.1"
        ? realFetch(url, init)
        : Promise.reject(new Error(`${url} is not loopback`)),
    );
  });
  afterEach(() => void vi.unstubAllEnvs().unstubAllGlobals());
}

function listing(files, { pathname, searchParams }) {
  const keys = [...files.keys()].filter((path) => path.startsWith(pathname + searchParams.get("prefix"))).sort();
  const from = Number(searchParams.get("continuation-token"));
  const page = keys
    .slice(from, from + PAGE_KEYS)
    .map((path) => `<Contents><Key>${path.slice(pathname.length)}</Key></Contents>`);
  const more =
    from + PAGE_KEYS < keys.length ? `<NextContinuationToken>${from + PAGE_KEYS}</NextContinuationToken>` : "";
  return `<ListBucketResult>${page.join("")}${more}</ListBucketResult>`;
}

/**
 * Serves files by path as S3 does, with ranges, MD5 tags and paged listings. `server.fault(request)` may return
 * `{ status }`, `{ cutAt }`, `{ body }` to send under the right tag, `{ ignoreRange }` or `{ json }`.
 */
export async function serveObjects(contents = {}) {
  const server = await serveFolder("");
  const files = new Map(Object.entries(contents).map(([path, content]) => [path, Buffer.from(content)]));
  const state = Object.assign(server, { files, sentBytes: 0, fault: () => undefined });
  async function answer(request, response) {
    const url = new URL(request.url, server.url);
    const { status = 200, json, headers, cutAt, body, ignoreRange } = (await state.fault(request)) ?? {};
    if (json || status !== 200)
      return response.writeHead(status, { "retry-after": "0.01", ...headers }).end(JSON.stringify(json));
    if (url.searchParams.has("list-type")) return response.end(listing(files, url));
    const file = files.get(decodeURIComponent(url.pathname));
    if (!file) return response.writeHead(404).end("<Error><Code>NoSuchKey</Code></Error>");
    const [, first, last] = (!ignoreRange && /^bytes=(\d+)-(\d*)$/.exec(request.headers.range)) || [];
    const part = (body ?? file).subarray(Number(first ?? 0), last ? Number(last) + 1 : undefined);
    if (first && part.length === 0) return response.writeHead(416).end();
    const range = first && { "content-range": `bytes ${first}-${Number(first) + part.length - 1}/${file.length}` };
    const etag = `"${createHash("md5").update(file).digest("hex")}"`;
    response.writeHead(first ? 206 : 200, { etag, "content-length": part.length, ...range });
    state.sentBytes += Math.min(part.length, cutAt ?? Infinity);
    if (cutAt === undefined) response.end(part);
    else response.write(part.subarray(0, cutAt), () => setTimeout(() => response.destroy(), 50));
  }
  server.intercept = (request, response) => answer(request, response);
  return state;
}

/** The files under a folder, by their paths behind `prefix`. */
export const filesUnder = (folder, prefix = "") =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true })
      .filter((path) => statSync(join(folder, path)).isFile())
      .map((path) => [prefix + path, readFileSync(join(folder, path))]),
  );

export const zipOfFolder = (folder) => zipSync(filesUnder(folder));

export const CDS_KEY = "0123abcd-secret-key";

/** The job protocol of the CDS. Each job goes through `states`, and its result lies on another server. */
export async function serveCds(content, { states = ["successful"] } = {}) {
  const [api, results] = [await serveObjects(), await serveObjects({ "/result.nc": content })];
  const cds = { api, results, jobs: [], announcedBytes: content.length, fault: () => undefined };
  api.fault = async (request) => {
    const planned = cds.fault(request);
    if (planned) return planned;
    if (request.headers["private-token"] !== CDS_KEY)
      return { status: 401, json: { title: `No such key as ${request.headers["private-token"]}` } };
    const [, dataset] = /^\/api\/retrieve\/v1\/processes\/(.*)\/execution$/.exec(request.url) ?? [];
    if (dataset && request.method === "POST") {
      const id = cds.jobs.push({ dataset, ...JSON.parse(Buffer.concat(await request.toArray())), asked: 0 }) - 1;
      return {
        status: 201,
        json: { status: "accepted", links: [{ rel: "monitor", href: `${api.url}/api/retrieve/v1/jobs/${id}` }] },
      };
    }
    const [, id, isResult] = /^\/api\/retrieve\/v1\/jobs\/(\d+)(\/results)?$/.exec(request.url);
    if (!isResult) return { json: { status: states[Math.min(states.length - 1, cds.jobs[id].asked++)] } };
    if (states.at(-1) !== "successful")
      return { status: 400, json: { title: "The job has failed", traceback: "MARS returned no data" } };
    const href = `${results.url.replace("http:", "")}/result.nc?signature=${id}`;
    return { json: { asset: { value: { href, "file:size": cds.announcedBytes } } } };
  };
  vi.stubEnv("ECMWF_DATASTORES_URL", `${api.url}/api`);
  vi.stubEnv("ECMWF_DATASTORES_KEY", CDS_KEY);
  return cds;
}

/** A NetCDF-3 file with one variable of `count` bytes. */
export function smallNetcdf(count = 4000, value = 1) {
  const words = (...numbers) => Buffer.from(Int32Array.from(numbers).buffer).swap32();
  const name = (letter) => Buffer.concat([words(1), Buffer.from(`${letter}\0\0\0`)]);
  const parts = [
    Buffer.from("CDF\x01"),
    words(0, 10, 1),
    name("x"),
    words(count, 0, 0, 11, 1),
    name("a"),
    words(1, 0, 0, 0, 1, count, 80),
  ];
  return Buffer.concat([...parts, Buffer.alloc(count, value)]);
}
