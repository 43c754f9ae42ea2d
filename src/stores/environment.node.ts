import { readFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { InputError, messageOf } from "../core/errors.js";
import type { S3Credentials, S3Options } from "./options.js";

type Profile = Partial<Record<string, string>>;

const SDK = "@aws-sdk/credential-provider-node";
const SDK_PROFILE_KEYS = ["role_arn", "sso_session", "sso_start_url", "credential_process", "login_session"];
const SDK_VARIABLES = [
  "AWS_WEB_IDENTITY_TOKEN_FILE",
  "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
  "AWS_CONTAINER_CREDENTIALS_FULL_URI",
];

export const environmentVariable = (name: string): string | undefined => process.env[name] || undefined;

export { usualCacheFolder } from "../core/cache-folder.node.js";

async function readProfile(variable: string, file: string, profile: string): Promise<Profile | undefined> {
  const path = environmentVariable(variable) ?? join(homedir(), ".aws", file);
  const text = await readFile(path, "utf8").catch((cause: NodeJS.ErrnoException) => {
    if (cause.code === "ENOENT") return "";
    throw new InputError(`${path} cannot be read: ${cause.message}.`, { cause });
  });
  let found: Profile | undefined;
  let inside = false;
  for (const line of text.split(/[\r\n]+/).map((raw) => raw.replace(/(^|\s)[#;].*/, "").trim())) {
    const [, section] = /^\[\s*(?:profile\s+)?(.*?)\s*\]$/.exec(line) ?? [];
    const [, key, value] = /^(\w+)\s*=\s*(.+)$/.exec(line) ?? [];
    if (section !== undefined) inside = section === profile;
    if (inside) found ??= {};
    if (inside && key) found![key.toLowerCase()] = value;
  }
  return found;
}

function keysIn(setting: (name: string) => string | undefined): S3Credentials | undefined {
  const [accessKeyId, secretAccessKey, sessionToken] = ["access_key_id", "secret_access_key", "session_token"].map(
    (name) => setting(`aws_${name}`),
  );
  return accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey, sessionToken } : undefined;
}

/** Roles, single sign-on and helper programs are left to AWS's own package, which is an optional peer. */
async function sdkCredentials(): Promise<() => Promise<S3Credentials>> {
  const sdk = (await import(SDK).catch((cause: unknown) => {
    const remedy = `Run "npm install ${SDK}", or set AWS_NO_SIGN_REQUEST=true for public data.`;
    throw new InputError(`Your AWS settings use a role, a sign-on or a helper program. ${remedy}`, { cause });
  })) as { defaultProvider(): () => Promise<S3Credentials> };
  const provide = sdk.defaultProvider();
  return () =>
    provide().catch((cause: unknown) => {
      throw new InputError(`No AWS credentials could be had: ${messageOf(cause)}.`, { cause });
    });
}

/** Completes the options from AWS's variables and shared files. Without credentials, requests are anonymous. */
export async function awsSettings(options: S3Options): Promise<S3Options> {
  const named = environmentVariable("AWS_PROFILE");
  const config = await readProfile("AWS_CONFIG_FILE", "config", named ?? "default");
  const secrets = await readProfile("AWS_SHARED_CREDENTIALS_FILE", "credentials", named ?? "default");
  const profile = { ...config, ...secrets };
  const first = (...names: string[]): string | undefined => names.map(environmentVariable).find(Boolean);
  const place = {
    endpoint: options.endpoint ?? first("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL") ?? profile.endpoint_url,
    region: options.region ?? first("AWS_REGION", "AWS_DEFAULT_REGION") ?? profile.region,
  };
  const unsigned = !options.credentials && /^(true|yes|1)$/i.test(first("AWS_NO_SIGN_REQUEST") ?? "");
  if (options.anonymous ?? unsigned) return place;

  const given = options.credentials ?? keysIn((name) => environmentVariable(name.toUpperCase()));
  if (given) return { ...place, credentials: given };
  if (named && !config && !secrets) throw new InputError(`AWS_PROFILE names "${named}", and there is no such profile.`);
  const stored = profile.role_arn ? undefined : keysIn((name) => profile[name]);
  const needsSdk = SDK_PROFILE_KEYS.some((key) => profile[key]) || first(...SDK_VARIABLES);
  return { ...place, credentials: stored ?? (needsSdk ? await sdkCredentials() : undefined) };
}
