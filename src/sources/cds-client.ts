import { pause } from "../core/concurrency.js";
import { InputError, messageOf } from "../core/errors.js";
import { PASSING_STATUSES } from "../stores/http-client.js";
import { StoreError } from "../stores/store.js";

const FIRST_PAUSE_MS = 1000;
const PAUSE_GROWTH = 1.5;
const MAX_PAUSE_MS = 120_000;
const TIMEOUT_MS = 60_000;
const MAX_DETAIL_CHARACTERS = 500;

export interface CdsSettings {
  root: string;
  key: string;
}

/** The parts of the service's JSON that are used. */
interface Answer {
  status?: string;
  title?: string;
  detail?: unknown;
  traceback?: string;
  links?: { rel?: string; href?: string }[];
  asset?: { value?: { href?: string; "file:size"?: number } };
}

interface Reply {
  status: number;
  answer: Answer | undefined;
  url: string;
}

/** Speaks the job protocol of the Climate Data Store. */
export class CdsClient {
  readonly #settings: CdsSettings;
  readonly #retries: number;
  readonly #signal: AbortSignal | undefined;

  constructor(settings: CdsSettings, retries = 5, signal?: AbortSignal) {
    this.#settings = settings;
    this.#retries = retries;
    this.#signal = signal;
  }

  /** Gives the address at which the job is watched. */
  async submit(dataset: string, inputs: object): Promise<string> {
    const reply = await this.#call(`${this.#settings.root}/retrieve/v1/processes/${dataset}/execution`, { inputs });
    return this.#link(this.#accepted(reply, `the request for ${dataset}`), "monitor") ?? this.#refuse("names no job");
  }

  /** Whether a job from an earlier run is still waiting, running or done. */
  async isAlive(job: string): Promise<boolean> {
    if (new URL(job).origin !== new URL(this.#settings.root).origin) return false;
    return ["accepted", "running", "successful"].includes((await this.#call(job)).answer?.status ?? "");
  }

  /** Waits for a job, and says where its result is. */
  async result(job: string): Promise<{ url: string; bytes: number | undefined }> {
    let reply = this.#accepted(await this.#call(job), "a question about the job");
    for (let round = 0; ["accepted", "running"].includes(reply.answer!.status ?? ""); round++) {
      await this.#pause(FIRST_PAUSE_MS * PAUSE_GROWTH ** round);
      reply = this.#accepted(await this.#call(job), "a question about the job");
    }
    const results = await this.#call(this.#link(reply, "results") ?? `${job.replace(/\/?(\?.*)?$/, "")}/results`);
    if (reply.answer!.status !== "successful") {
      throw new StoreError(this.#scrubbed(`The CDS job ended as ${reply.answer!.status}: ${this.#reason(results)}.`));
    }
    const asset = this.#accepted(results, "the job's result").answer!.asset?.value;
    if (!asset?.href || !URL.canParse(asset.href, results.url)) this.#refuse("names no file");
    return { url: new URL(asset.href, results.url).href, bytes: asset["file:size"] };
  }

  #link({ answer, url }: Reply, relation: string): string | undefined {
    const href = [answer?.links ?? []].flat().find((link) => link?.rel === relation)?.href;
    return href && URL.canParse(href, url) ? new URL(href, url).href : undefined;
  }

  #refuse(problem: string): never {
    throw new StoreError(`The answer of the CDS at ${this.#settings.root} ${problem}.`);
  }

  /** A server may echo the key. */
  #scrubbed(text: string): string {
    return text.replaceAll(this.#settings.key, "[key]");
  }

  #reason({ status, answer }: Reply): string {
    const { title, detail, traceback } = answer ?? {};
    const parts = [title, detail, traceback]
      .filter(Boolean)
      .map((part) => (typeof part === "string" ? part : JSON.stringify(part)));
    const text = this.#scrubbed(parts.join(": "))
      .replace(/[\s\p{Cc}]+/gu, " ")
      .trim();
    return text.slice(0, MAX_DETAIL_CHARACTERS).replace(/\.$/, "") || `status ${status}`;
  }

  #accepted(reply: Reply, what: string): Reply {
    const { status, answer } = reply;
    if (status < 300) return answer ? reply : this.#refuse("is empty, or not JSON");
    const remedy =
      status === 401 ? " Check your key." : status === 403 ? " Check that you accepted the dataset's licence." : "";
    const message = `The CDS refused ${what} (${status}): ${this.#reason(reply)}.${remedy}`;
    throw [400, 401, 403, 422].includes(status) ? new InputError(message) : new StoreError(message, { status });
  }

  #pause(ms: number): Promise<void> {
    return pause(Math.min(ms, MAX_PAUSE_MS), this.#signal);
  }

  async #call(url: string, content?: object): Promise<Reply> {
    const { root, key } = this.#settings;
    if (new URL(url).origin !== new URL(root).origin)
      this.#refuse("leads to another host, and the key is not sent there");
    const headers = { "PRIVATE-TOKEN": key, ...(content && { "content-type": "application/json" }) };
    // A redirect would carry the key along.
    const init = {
      headers,
      redirect: "manual" as const,
      ...(content && { method: "POST", body: JSON.stringify(content) }),
    };
    for (let attempt = 0; ; attempt++) {
      const isLast = attempt >= this.#retries;
      let pauseMs = FIRST_PAUSE_MS * 2 ** attempt;
      try {
        const signal = AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(this.#signal ? [this.#signal] : [])]);
        const response = await fetch(url, { ...init, signal });
        const answer = ((await response.json().catch(() => undefined)) ?? undefined) as Answer | undefined;
        const isPassing = PASSING_STATUSES.includes(response.status) || (response.ok && !answer && !content);
        if (isLast || !isPassing) return { status: response.status, answer, url };
        const askedSeconds = Number(response.headers.get("retry-after") ?? NaN);
        if (askedSeconds >= 0) pauseMs = 1000 * askedSeconds;
      } catch (error) {
        this.#signal?.throwIfAborted();
        const problem = messageOf((error as Error).cause ?? error);
        if (isLast) throw new StoreError(this.#scrubbed(`The CDS at ${root} could not be reached: ${problem}.`));
      }
      await this.#pause(pauseMs);
    }
  }
}
