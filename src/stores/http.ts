import { takeBytes } from "../core/byte-pool.js";
import { InputError } from "../core/errors.js";
import { errorCodeOf, HttpClient, type HttpReply, type HttpRequest } from "./http-client.js";
import type { StoreOptions } from "./options.js";
import { checkKey, resolveRange, type ByteRange, type GetOptions, type Store } from "./store.js";

/** The request for a key, with further headers. */
export type RequestMaker = (key: string, headers: Record<string, string>) => Omit<HttpRequest, "signal">;

export const encodeKey = (key: string): string => checkKey(key).split("/").map(encodeURIComponent).join("/");

function rangeHeader(range: ByteRange | undefined): Record<string, string> {
  if (!range) return {};
  const { offset, length } = range;
  return { range: offset < 0 ? `bytes=${offset}` : `bytes=${offset}-${offset + Math.max(1, length) - 1}` };
}

/** Where a reply's body starts in the whole value, and the size of that value if the headers tell it. */
function extentOf({ status, headers }: HttpReply): { start?: number; size?: number } {
  if (status === 206) {
    // A browser hides this header unless the server exposes it.
    const [, start, size] = /^bytes (\d+)-\d+\/(\d+)?/.exec(headers.get("content-range") ?? "") ?? [];
    return { start: start ? Number(start) : undefined, size: size ? Number(size) : undefined };
  }
  const length = headers.has("content-encoding") ? null : headers.get("content-length");
  return { start: 0, size: length === null ? undefined : Number(length) };
}

async function readExactly({ body }: HttpReply, skip: number, length: number): Promise<Uint8Array> {
  const bytes = takeBytes(length);
  let position = -skip;
  for await (const piece of body) {
    const [from, to] = [Math.max(0, -position), Math.min(piece.length, length - position)];
    if (to > from) bytes.set(piece.subarray(from, to), position + from);
    if ((position += piece.length) > length) break;
  }
  if (position < length) throw new Error("the body was cut short");
  return bytes;
}

async function readToEnd(name: string, { body }: HttpReply, maxBytes: number): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  let length = 0;
  for await (const piece of body) {
    resolveRange(name, (length += piece.length), { maxBytes });
    pieces.push(piece);
  }
  const bytes = takeBytes(length);
  pieces.reduce((position, piece) => (bytes.set(piece, position), position + piece.length), 0);
  return bytes;
}

export async function checkNotFound(name: string, { body }: HttpReply): Promise<undefined> {
  if ((await errorCodeOf(body)) === "NoSuchBucket") throw new InputError(`${name}: there is no such bucket.`);
  return undefined;
}

/** Also right for a server that ignores the range, and sends everything. */
async function receiveValue(name: string, reply: HttpReply, options: GetOptions): Promise<Uint8Array | undefined> {
  if (reply.status === 404) return checkNotFound(name, reply);
  if (reply.status === 416) return new Uint8Array();
  const { start, size } = extentOf(reply);
  if (size !== undefined) {
    const { offset, length } = resolveRange(name, size, options);
    if (start! > offset) throw new Error("the server sent another range than was asked for");
    return readExactly(reply, offset - start!, length);
  }
  const { range, maxBytes = 2 ** 31 } = options;
  if (!range || reply.status === 206) return readToEnd(name, reply, range?.length ?? maxBytes);
  const whole = await readToEnd(name, reply, 2 ** 31);
  const { offset, length } = resolveRange(name, whole.length, options);
  return whole.subarray(offset, offset + length);
}

async function receiveSize(name: string, reply: HttpReply): Promise<number | undefined> {
  if (reply.status === 404) return checkNotFound(name, reply);
  if (reply.status === 416) return 0;
  const { size } = extentOf(reply);
  if (size !== undefined) return size;
  if (reply.status === 206) throw new InputError(`${name}: the server does not show the header Content-Range.`);
  return (await readToEnd(name, reply, 2 ** 31)).length;
}

/** What every store over HTTP does in the same way. */
export function readerOverHttp(client: HttpClient, requestFor: RequestMaker): Pick<Store, "get" | "size"> {
  async function get(key: string, options: GetOptions = {}): Promise<Uint8Array | undefined> {
    const { range, signal } = options;
    const request = { ...requestFor(key, rangeHeader(range)), signal };
    const answer = await client.send<Uint8Array | ByteRange | undefined>(request, (reply) => {
      const { start, size } = extentOf(reply);
      const meant = range && range.offset < 0 && size !== undefined && resolveRange(request.name, size, options);
      // Some servers take "the last n bytes" for the first n. Their answer still tells the size.
      const misread = meant && reply.status === 206 && start !== meant.offset;
      return misread ? Promise.resolve(meant) : receiveValue(request.name, reply, options);
    });
    return answer && "offset" in answer ? get(key, { ...options, range: answer }) : answer;
  }

  return {
    get,
    // A signed URL is good for GET only, so this asks for one byte where HEAD would be usual.
    async size(key, signal) {
      const request = { ...requestFor(key, rangeHeader({ offset: 0, length: 1 })), signal };
      return client.send(request, (reply) => receiveSize(request.name, reply));
    },
  };
}

export function parseUrl(text: string, what: string): URL {
  if (URL.canParse(text) && /^https?:/i.test(text)) return new URL(text);
  throw new InputError(`${what} is not a valid URL with http:// or https://.`);
}

/** A file or a folder on a web server. A query and a password are sent with each request, and kept out of messages. */
export function httpStore(location: string, options: StoreOptions): Store {
  const { origin, pathname, search, username, password } = parseUrl(
    location,
    location.replace(/\?.*|(?<=\/\/).*@/g, ""),
  );
  const nameOf = (key: string): string =>
    origin + (key ? `${pathname.replace(/\/$/, "")}/${encodeKey(key)}` : pathname);
  const login = username && { authorization: `Basic ${btoa(decodeURIComponent(`${username}:${password}`))}` };
  const requestFor: RequestMaker = (key, headers) => ({
    name: nameOf(key),
    prepare: () =>
      Promise.resolve({ url: nameOf(key) + search, headers: { ...login, ...options.headers, ...headers } }),
  });
  return { nameOf, folders: () => Promise.resolve(undefined), ...readerOverHttp(new HttpClient(options), requestFor) };
}
