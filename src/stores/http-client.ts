import { limiter, onAbort, pause, type Limiter } from "../core/concurrency.js";
import { InputError, IsotachError, messageOf } from "../core/errors.js";
import type { StoreOptions } from "./options.js";
import { StoreError } from "./store.js";

/** Those that another attempt may not meet. */
export const PASSING_STATUSES = [408, 429, 500, 502, 503, 504];
const FIRST_PAUSE_MS = 100;
const MAX_PAUSE_MS = 20_000;

export interface HttpRequest {
  /** For messages, without secrets. */
  name: string;
  /** Called for each attempt, since signatures expire. */
  prepare(): Promise<{ url: string; headers: Record<string, string> } & Omit<RequestInit, "headers">>;
  /** May look at a refusal, and ask for another attempt at once. */
  adapt?(response: Response): boolean;
  signal?: AbortSignal;
}

/** An answer of 200, 206, 404 or 416, or any success of a request with a method of its own. */
export interface HttpReply {
  status: number;
  headers: Headers;
  body: AsyncIterable<Uint8Array>;
}

/** A failure that another attempt may not meet. */
class PassingFailure extends Error {
  status?: number;
  pauseMs?: number;
}

function wholeNumber(name: string, value: number, least: number): number {
  if (Number.isInteger(value) && value >= least) return value;
  throw new InputError(`${name} must be a whole number from ${least}, not ${value}.`);
}

async function* piecesOf({ body }: Response, onPiece: () => void): AsyncIterable<Uint8Array> {
  const reader = body?.getReader();
  for (let piece = await reader?.read(); piece && !piece.done; piece = await reader!.read()) {
    onPiece();
    yield piece.value;
  }
}

/** The code in an S3-style error, such as `NoSuchBucket`. The rest of such a body can echo credentials. */
export async function errorCodeOf(body: AsyncIterable<Uint8Array>): Promise<string | undefined> {
  let text = "";
  for await (const piece of body) if ((text += new TextDecoder().decode(piece)).length > 4096) break;
  return /<Code>(\w{1,64})<\/Code>/.exec(text)?.[1];
}

/** Sends requests with bounded concurrency, time-outs, and retries that back off. */
export class HttpClient {
  readonly #withSlot: Limiter;
  readonly #retries: number;
  readonly #timeoutSeconds: number;

  constructor({ concurrency = 64, retries = 5, timeoutSeconds = 30 }: StoreOptions) {
    if (!(timeoutSeconds > 0)) throw new InputError(`timeoutSeconds must be above 0, not ${timeoutSeconds}.`);
    this.#withSlot = limiter(wholeNumber("concurrency", concurrency, 1));
    this.#retries = wholeNumber("retries", retries, 0);
    this.#timeoutSeconds = timeoutSeconds;
  }

  /** `receive` is part of the attempt: any error from it but one of ours, such as a cut body, leads to another. */
  async send<T>(request: HttpRequest, receive: (reply: HttpReply) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#withSlot(() => this.#attempt(request, receive));
      } catch (cause) {
        request.signal?.throwIfAborted();
        if (cause instanceof IsotachError) throw cause;
        const { status, pauseMs } = cause as PassingFailure;
        if (attempt > this.#retries) {
          const problem = messageOf((cause as Error).cause ?? cause) || messageOf(cause);
          const attempts = attempt === 1 ? "" : ` in ${attempt} attempts`;
          throw new StoreError(`${request.name} could not be read${attempts}: ${problem}.`, { cause, status });
        }
        // The jitter keeps requests that failed together from returning together.
        const backOffMs = FIRST_PAUSE_MS * 2 ** (attempt - 1) * (0.5 + Math.random());
        await pause(Math.min(MAX_PAUSE_MS, pauseMs ?? backOffMs), request.signal);
      }
    }
  }

  async #attempt<T>(request: HttpRequest, receive: (reply: HttpReply) => Promise<T>): Promise<T> {
    request.signal?.throwIfAborted();
    const { url, ...init } = await request.prepare();
    const controller = new AbortController();
    const stop = (): void => controller.abort();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const restartTimer = (): void => {
      clearTimeout(timer);
      const giveUp = (): void => controller.abort(new Error(`no answer for ${this.#timeoutSeconds} s`));
      timer = setTimeout(giveUp, Math.min(2 ** 31 - 1, 1000 * this.#timeoutSeconds));
    };
    const stopListening = onAbort(request.signal, stop);
    try {
      restartTimer();
      const response = await fetch(url, { ...init, signal: controller.signal });
      const { status, headers } = response;
      const body = piecesOf(response, restartTimer);
      if ([200, 206, 404, 416].includes(status) || (init.method && response.ok))
        return await receive({ status, headers, body });

      const answer = `the server answered ${status} ${(await errorCodeOf(body)) ?? response.statusText}`.trim();
      const askedMs = 1000 * Number(headers.get("retry-after"));
      const pauseMs = request.adapt?.(response) ? 0 : askedMs > 0 ? askedMs : undefined;
      if (pauseMs === 0 || PASSING_STATUSES.includes(status)) {
        throw Object.assign(new PassingFailure(answer), { status, pauseMs });
      }
      const remedy = status === 401 || status === 403 ? " Check the name and your credentials." : "";
      throw new StoreError(`${request.name} could not be read: ${answer}.${remedy}`, { status });
    } finally {
      clearTimeout(timer);
      stopListening();
      // Drops whatever is left of a body that was not read to its end.
      stop();
    }
  }
}
