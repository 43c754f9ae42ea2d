import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { onTestFinished } from "vitest";

/**
 * Serves a folder on loopback, with ranges, until the test ends. `server.intercept(request, response)` may answer in
 * its place, and says so by returning something truthy.
 */
export async function serveFolder(root, { delayMs = 0, ranges = true } = {}) {
  const state = { requests: [], mostAtOnce: 0, intercept: () => false };
  let running = 0;
  const server = createServer(async (request, response) => {
    state.requests.push(request);
    state.mostAtOnce = Math.max(state.mostAtOnce, ++running);
    if (delayMs) await setTimeout(delayMs);
    running--;
    if (state.intercept(request, response)) return;
    const path = join(root, decodeURIComponent(new URL(request.url, "http://127.0.0.1").pathname));
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return response.writeHead(404).end();
    const body = readFileSync(path);
    const [, first, last] = (ranges && /^bytes=(\d*)-(\d*)$/.exec(request.headers.range)) || [];
    if (first === undefined) return response.writeHead(200, { "content-length": body.length }).end(body);
    const start = first ? Number(first) : Math.max(0, body.length - Number(last));
    const part = body.subarray(start, first ? Number(last) + 1 : undefined);
    if (part.length === 0) return response.writeHead(416).end();
    response.writeHead(206, { "content-range": `bytes ${start}-${start + part.length - 1}/${body.length}` }).end(part);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(state, { url: `http://127.0.0.1:${server.address().port}` });
}
