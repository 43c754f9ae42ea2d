import { awsSettings } from "#stores/environment";
import { realPath } from "#stores/files";
import { InputError } from "../../core/errors.js";
import { splitBucketUrl } from "../bucket.js";
import type { StoreOptions } from "../options.js";
import { icechunkFailure, loadIcechunk, type Container, type Icechunk, type Repository } from "./package.js";

/** The keys are handed over, so that the package never searches for any itself. */
async function s3Access({ s3 = {} }: StoreOptions): Promise<{ credentials: object; options: object }> {
  const { endpoint, region = "us-east-1", credentials } = await awsSettings(s3);
  const keys = typeof credentials === "function" ? await credentials() : credentials;
  const { accessKeyId, secretAccessKey, sessionToken } = keys ?? {};
  return {
    credentials: keys
      ? { type: "Static", field0: { accessKeyId, secretAccessKey, sessionToken } }
      : { type: "Anonymous" },
    options: {
      region,
      anonymous: !keys,
      ...(endpoint && { endpointUrl: endpoint, allowHttp: endpoint.startsWith("http:"), forcePathStyle: true }),
    },
  };
}

async function gcsCredentials({ gcs }: StoreOptions): Promise<object> {
  if (gcs?.endpoint) throw new InputError("Icechunk reaches gs:// only at Google's own endpoint.");
  const token = typeof gcs?.token === "function" ? await gcs.token() : gcs?.token;
  return token ? { type: "Static", field0: { type: "BearerToken", field0: token } } : { type: "Anonymous" };
}

async function storageAt({ Storage }: Icechunk, location: string, options: StoreOptions): Promise<object> {
  if (/^https?:/i.test(location)) return Storage.newHttp(location, undefined, options.headers);
  if (!/^(s3|gs|gcs):/i.test(location)) return Storage.newLocalFilesystem(realPath(location));
  const { name, root } = splitBucketUrl(location);
  if (!/^s3:/i.test(location)) return Storage.newGcs(name, root, await gcsCredentials(options));
  const { credentials, options: place } = await s3Access(options);
  return Storage.newS3(name, root, credentials, place);
}

/** A path as the URL that a virtual chunk has. */
export const asUrl = (place: string): string =>
  /^\w\w+:\/\//.test(place)
    ? place
    : `file://${place.replace(/^\/?/, "/").split("/").map(encodeURIComponent).join("/")}`;

async function containerFor(
  urlPrefix: string,
  options: StoreOptions,
): Promise<[Container, credentials: object | null]> {
  if (/^s3:/.test(urlPrefix)) {
    const { credentials, options: field0 } = await s3Access(options);
    return [
      { urlPrefix, store: { type: "S3", field0 } },
      { type: "S3", field0: credentials },
    ];
  }
  if (/^gc?s:/.test(urlPrefix))
    return [
      { urlPrefix, store: { type: "Gcs", field0: {} } },
      { type: "Gcs", field0: await gcsCredentials(options) },
    ];
  if (/^http/.test(urlPrefix))
    return [{ urlPrefix, store: { type: "Http", field0: { opts: {}, headers: {} } } }, { type: "HttpAccess" }];
  return [
    { urlPrefix, store: { type: "LocalFileSystem", field0: decodeURIComponent(urlPrefix.slice("file://".length)) } },
    null,
  ];
}

/**
 * Opens a repository whose virtual chunks may reach the given places. A repository also says which server each place
 * is on, and could so have the caller's keys sent anywhere: that is replaced by the caller's own settings.
 */
export async function openRepository(
  location: string,
  places: readonly string[],
  options: StoreOptions,
  create = false,
): Promise<Repository> {
  const icechunk = await loadIcechunk();
  try {
    const storage = await storageAt(icechunk, location, options);
    const stated = Object.values(
      (create ? null : await icechunk.Repository.fetchConfig(storage))?.virtualChunkContainers ?? {},
    );
    const allowed = places.map(asUrl).filter((prefix) => prefix !== "file:///");
    const inside = stated
      .map(({ urlPrefix }) => urlPrefix.replace(/\/?$/, "/"))
      .filter((prefix) => allowed.some((place) => prefix.startsWith(place)) && !/\.\.|%2e/i.test(prefix));
    const ours = await Promise.all(
      [...new Set([...allowed, ...inside])].map((prefix) => containerFor(prefix, options)),
    );
    const config = {
      virtualChunkContainers: Object.fromEntries(ours.map(([container]) => [container.urlPrefix, container])),
    };
    const authorized = Object.fromEntries(ours.map(([{ urlPrefix }, credentials]) => [urlPrefix, credentials]));
    if (create) await icechunk.Repository.create(storage, undefined, undefined, undefined, false);
    const repository = await icechunk.Repository.open(storage, config, authorized);
    const endpointOf = (container: Container | undefined): unknown =>
      (container?.store.field0 as { endpointUrl?: string } | undefined)?.endpointUrl ?? undefined;
    for (const container of Object.values(repository.config.virtualChunkContainers ?? {})) {
      const wanted = config.virtualChunkContainers[container.urlPrefix.replace(/\/?$/, "/")];
      if (wanted && endpointOf(wanted) !== endpointOf(container))
        throw new InputError(`${location} insists on its own server for ${container.urlPrefix}.`);
    }
    return repository;
  } catch (cause) {
    throw icechunkFailure(location, cause);
  }
}
