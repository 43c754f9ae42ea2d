import { awsSettings } from "#stores/environment";
import { lazily } from "../core/concurrency.js";
import type { Bucket } from "./bucket.js";
import { parseUrl } from "./http.js";
import type { S3Options } from "./options.js";

/** A bucket of Amazon S3, or of another service with its protocol. */
export function s3Bucket(name: string, options: S3Options = {}): Bucket {
  const loadSettings = lazily(() => awsSettings(options));
  const signingKeys = new Map<string, ArrayBuffer>();
  let learntRegion: string | undefined;

  return {
    url: `s3://${name}`,
    request(target, headers, method) {
      let region: string;
      return {
        async prepare() {
          const { endpoint, credentials, ...settings } = await loadSettings();
          region = learntRegion ?? settings.region ?? "us-east-1";
          const host = `s3.${region}.amazonaws.com`;
          // A name with dots would not match Amazon's certificate as part of the host.
          const amazon = name.includes(".") ? `https://${host}/${name}` : `https://${name}.${host}`;
          const root = endpoint ? `${parseUrl(endpoint, "The S3 endpoint").href.replace(/\/$/, "")}/${name}` : amazon;
          const url = `${root}/${target}`;
          if (!credentials) return { url, headers };

          const { AwsV4Signer } = await import("aws4fetch");
          const keys = typeof credentials === "function" ? await credentials() : credentials;
          const { accessKeyId, secretAccessKey, sessionToken } = keys;
          const signing = { accessKeyId, secretAccessKey, sessionToken, region, service: "s3", cache: signingKeys };
          const signed = await new AwsV4Signer({ url, headers, method, ...signing }).sign();
          // A redirect would carry the session token to another host.
          return { url, headers: Object.fromEntries(signed.headers), redirect: "manual" };
        },
        adapt(response) {
          const stated = response.headers.get("x-amz-bucket-region") ?? "";
          if (stated === region || !/^[a-z\d-]+$/.test(stated)) return false;
          learntRegion = stated;
          return true;
        },
      };
    },
  };
}
