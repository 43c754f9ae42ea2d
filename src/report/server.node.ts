import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { isIP, type AddressInfo } from "node:net";
import { hostname } from "node:os";
import { InputError, messageOf } from "../core/errors.js";
import { HOURS_HEADER, type LiveEnding, type LiveStatus } from "./data.js";
import type { ServeOptions } from "./forecast.js";

const DEFAULT_PORT = 8642;
const STATUS_INTERVAL_MS = 500;
/** How long the end of a run waits for viewers to take the finished page. */
const FAREWELL_MS = 2000;
const MAX_CONNECTIONS = 256;
const HEADERS = {
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  "cross-origin-resource-policy": "same-origin",
  "content-security-policy": "frame-ancestors 'none'",
};

/** All that the server can give. No request ever names a file. */
export interface Site {
  page(): Promise<string>;
  status(): LiveStatus;
  data(): Promise<string | undefined>;
  /** With the hours of its planes, which may be more than the viewer has heard of. */
  layer(key: string): Promise<{ hours: number[]; bytes: Uint8Array } | undefined>;
}

const isLoopback = (host: string): boolean =>
  host === "localhost" || host === "::1" || (isIP(host) === 4 && host.startsWith("127."));
const message = (event: string, content: object): string => `event: ${event}\ndata: ${JSON.stringify(content)}\n\n`;

async function listen(server: Server, host: string, port: number | undefined): Promise<void> {
  try {
    await once(server.listen(port ?? DEFAULT_PORT, host), "listening");
  } catch (cause) {
    const isTaken = (cause as NodeJS.ErrnoException).code === "EADDRINUSE";
    if (isTaken && port === undefined) return listen(server, host, 0);
    throw new InputError(
      isTaken
        ? `Port ${port} of ${host} is in use. Choose another with --port, or leave it out to take a free one.`
        : `The page cannot be served on ${host}: ${messageOf(cause)}. Check --host and --port.`,
      { cause },
    );
  }
}

/** Serves a run's page. Nothing is queued for a viewer: each message is the whole status, so any may be skipped. */
export class PageServer {
  readonly #server = createServer((request, response) => void this.#answer(request, response));
  readonly #viewers = new Set<ServerResponse>();
  readonly #site: Site;
  readonly #host: string;
  #timer: NodeJS.Timeout | undefined;

  constructor(site: Site, host = "127.0.0.1") {
    this.#site = site;
    this.#host = host.toLowerCase();
    this.#server.maxConnections = MAX_CONNECTIONS;
  }

  /** Returns the page's address. */
  async listen(port: ServeOptions["port"]): Promise<string> {
    await listen(this.#server, this.#host, port);
    // A connection that cannot be accepted is that viewer's loss, and no reason to end the run.
    this.#server.on("error", () => undefined);
    this.#timer = setInterval(() => this.#viewers.forEach((viewer) => this.#tell(viewer)), STATUS_INTERVAL_MS);
    const name = ["0.0.0.0", "::"].includes(this.#host) ? hostname() : this.#host;
    return `http://${isIP(name) === 6 ? `[${name}]` : name}:${(this.#server.address() as AddressInfo).port}/`;
  }

  get hasViewers(): boolean {
    return this.#viewers.size > 0;
  }

  async close(ending: LiveEnding): Promise<void> {
    clearInterval(this.#timer);
    const last = this.hasViewers ? Buffer.from(message("end", ending)) : "";
    const giveUp = setTimeout(() => this.#server.closeAllConnections(), FAREWELL_MS);
    // A page asks for layers until it has heard of the end, and then hangs up.
    const hadViewers = this.hasViewers;
    await Promise.all([...this.#viewers].map((viewer) => new Promise((gone) => viewer.on("close", gone).write(last))));
    const closed = once(this.#server.close(), "close");
    if (!hadViewers) this.#server.closeAllConnections();
    giveUp.refresh();
    await closed;
    clearTimeout(giveUp);
  }

  #tell(viewer: ServerResponse): void {
    if (!viewer.writableNeedDrain) viewer.write(message("status", this.#site.status()));
  }

  /** Another site can point a name of its own at this machine, and its pages must not read the run. */
  #isOwnName(header = ""): boolean {
    const [, bracketed, plain] = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/.exec(header.toLowerCase()) ?? [];
    const name = bracketed ?? plain ?? "";
    if (isLoopback(name)) return true;
    return !isLoopback(this.#host) && (isIP(name) > 0 || [this.#host, hostname().toLowerCase()].includes(name));
  }

  async #answer({ method, url = "", headers }: IncomingMessage, response: ServerResponse): Promise<void> {
    const send = (status: number, body: string | Uint8Array, type = "text/plain; charset=utf-8"): void =>
      void response.writeHead(status, { ...HEADERS, "content-type": type }).end(body);
    const sendIfAny = (body: string | Uint8Array | undefined, type: string): void =>
      body === undefined ? send(204, "") : send(200, body, type);
    if (!this.#isOwnName(headers.host)) return send(403, "This is not the name that the page is served under.");
    if (method !== "GET") return send(405, "Only GET is answered.");
    const [path, query] = url.split("?");
    try {
      if (path === "/") return send(200, await this.#site.page(), "text/html; charset=utf-8");
      if (path === "/data") return sendIfAny(await this.#site.data(), "application/json");
      if (path === "/layer") {
        const layer = await this.#site.layer(new URLSearchParams(query).get("key") ?? "");
        if (layer) response.setHeader(HOURS_HEADER, JSON.stringify(layer.hours));
        return sendIfAny(layer?.bytes, "application/octet-stream");
      }
      if (path !== "/status") return send(404, "Not found.");
      response.writeHead(200, { ...HEADERS, "content-type": "text/event-stream", connection: "close" });
      response.on("close", () => this.#viewers.delete(response)).write("retry: 1000\n\n");
      this.#viewers.add(response);
      this.#tell(response);
    } catch (error) {
      send(500, messageOf(error));
    }
  }
}
