import { forEachConcurrently } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import { bucketStore, splitBucketUrl } from "./bucket.js";
import { HttpClient, type HttpRequest } from "./http-client.js";
import { checkNotFound, encodeKey } from "./http.js";
import type { StoreOptions } from "./options.js";
import type { OutputStore } from "./output.js";
import { s3Bucket } from "./s3.js";
import { joinKey, StoreError } from "./store.js";

const REMOVED_TOGETHER = 32;
/** The client's time-out counts silence, and a server is silent while it receives. */
const UPLOAD_TIMEOUT_SECONDS = 300;

/** A folder of an S3 bucket. An object appears whole or not at all, so no drafts are needed. */
export function s3Output(location: string, options: StoreOptions): OutputStore {
  const { name, root } = splitBucketUrl(location);
  const bucket = s3Bucket(name, options.s3);
  const store = bucketStore(bucket, root, options);
  const client = new HttpClient({ ...options, timeoutSeconds: options.timeoutSeconds ?? UPLOAD_TIMEOUT_SECONDS });

  async function send(method: "PUT" | "DELETE", key: string, content?: Uint8Array | string): Promise<void> {
    const request = bucket.request(encodeKey(joinKey(root, key)), {}, method);
    const body = content as BodyInit | undefined;
    const prepare: HttpRequest["prepare"] = async () => ({
      ...(await request.prepare()),
      method,
      body,
      redirect: "manual",
    });
    try {
      await client.send({ ...request, name: store.nameOf(key), prepare }, async (reply) => {
        if (reply.status !== 404) return;
        await checkNotFound(store.nameOf(key), reply);
        if (method === "PUT") throw new InputError(`${store.nameOf(key)} cannot be written: the server answered 404.`);
      });
    } catch (cause) {
      if (!(cause instanceof StoreError)) throw cause;
      throw new StoreError(cause.message.replace("not be read", "not be written"), { cause, status: cause.status });
    }
  }

  async function remove(key: string): Promise<void> {
    const { files, folders } = await store.list(key);
    await forEachConcurrently(files, REMOVED_TOGETHER, (file) => send("DELETE", joinKey(key, file)));
    for (const folder of folders) await remove(joinKey(key, folder));
    if (key && files.length + folders.length === 0) await send("DELETE", key);
  }

  return {
    ...store,
    remove,
    write: (key, content) => send("PUT", key, content),
    names: async (key, stem) => Object.values(await store.list(key, stem)).flat(),
  };
}
