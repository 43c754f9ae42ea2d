import { environmentVariable } from "#stores/environment";
import type { Bucket } from "./bucket.js";
import { parseUrl } from "./http.js";
import type { GcsOptions } from "./options.js";

/** A bucket of Google Cloud Storage. */
export function gcsBucket(name: string, options: GcsOptions = {}): Bucket {
  const { token = environmentVariable("GOOGLE_OAUTH_ACCESS_TOKEN") } = options;
  const emulator = environmentVariable("STORAGE_EMULATOR_HOST")?.replace(/^(?!https?:)/, "http://");
  const endpoint = parseUrl(options.endpoint ?? emulator ?? "https://storage.googleapis.com", "The gs:// endpoint");
  return {
    url: `gs://${name}`,
    request: (target, headers) => ({
      async prepare() {
        const bearer = typeof token === "function" ? await token() : token;
        const url = `${endpoint.href.replace(/\/$/, "")}/${name}/${target}`;
        return { url, headers: bearer ? { ...headers, authorization: `Bearer ${bearer.trim()}` } : headers };
      },
    }),
  };
}
