// Serves the folder in its argument on loopback. The first part of each path is a delay in milliseconds.
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

const server = createServer(async (request, response) => {
  const [, delayMs, ...parts] = new URL(request.url, "http://127.0.0.1").pathname.split("/");
  if (Number(delayMs) > 0) await setTimeout(Number(delayMs));
  const body = await readFile(join(process.argv[2], ...parts)).catch(() => undefined);
  response.writeHead(body ? 200 : 404, { "content-length": body?.length ?? 0 }).end(body);
});
server.listen(0, "127.0.0.1", () => process.send(server.address().port));
process.on("disconnect", () => process.exit());
