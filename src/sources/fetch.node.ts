import { rm } from "node:fs/promises";
import { mapConcurrently } from "../core/concurrency.js";
import { formatBytes } from "../core/sizes.js";
import { HttpClient } from "../stores/http-client.js";
import { fetchArco } from "./arco.js";
import { Cache } from "./cache.node.js";
import { cdsSettings } from "./cds-settings.node.js";
import { fetchCds } from "./cds.js";
import { downloadFile } from "./download.node.js";
import { fetchGoes } from "./goes.js";
import { fetchEcmwf, fetchGfs } from "./grib-services.js";
import { parseRequest, type FetchSourceOptions, type Source } from "./request.js";
import type { Fetched, Service, Session } from "./session.js";
import { fetchStations } from "./stations.js";

const CONNECTIONS = 8;

const SERVICES: Record<Source, Service> = {
  era5: async (session) => fetchCds(session, await cdsSettings(session.request.url)),
  arco: fetchArco,
  gfs: fetchGfs,
  ecmwf: fetchEcmwf,
  goes: fetchGoes,
  stations: fetchStations,
  isd: fetchStations,
  ghcnh: fetchStations,
};

/** Downloads from a public service into the cache, and gives the files. The same request again needs no network. */
export async function fetchSource({ signal, onProgress, ...options }: FetchSourceOptions): Promise<Fetched> {
  const request = parseRequest(options);
  const { cache: folder, refresh, retries, ...identity } = request;
  const cache = await Cache.open(folder);
  // Public data needs no credentials, so none are sent.
  const storeOptions = { retries, concurrency: CONNECTIONS, s3: { anonymous: true }, gcs: { token: "" } };
  const client = new HttpClient(storeOptions);
  const warnings: string[] = [];
  let isComplete = true;
  const counts = { completed: 0, total: 0, bytes: 0 };
  const report = (): void => {
    const { completed, total, bytes } = counts;
    onProgress?.({ stage: `fetching ${request.source}`, completed, total, unit: "parts", detail: formatBytes(bytes) });
  };
  const onBytes = (count: number): void => ((counts.bytes += count), report());

  const session: Session = {
    request,
    storeOptions,
    signal,
    onBytes,
    warn: (message) => void warnings.push(message),
    warnOfFailure(message) {
      isComplete = false;
      warnings.push(message);
    },
    each(items, atOnce, work) {
      counts.total += items.length;
      report();
      return mapConcurrently(items, atOnce, async (item) => {
        signal?.throwIfAborted();
        return work(item).finally(() => (counts.completed++, report()));
      });
    },
    async cached(key, make) {
      let entry = refresh ? undefined : await cache.find(key);
      if (!entry) {
        const own: string[] = [];
        entry = { files: await make((message) => void own.push(message)), warnings: own };
        if (entry.files.length > 0) await cache.record(key, entry);
      }
      warnings.push(...entry.warnings);
      return entry.files;
    },
    download: (download) => downloadFile(download, { cache, client, signal, onBytes }),
    keep: (fileName, content) => cache.keep(fileName, content),
    discard: ({ path }) => rm(path, { force: true }),
    recall: (key) => cache.recall(key),
    remember: (key, text) => cache.remember(key, text),
  };

  const key = Object.entries(identity)
    .filter(([, value]) => value !== undefined)
    .sort();
  let entry = refresh ? undefined : await cache.find(key);
  if (!entry) {
    const files = await SERVICES[request.source](session);
    entry = { files, warnings: [...new Set(warnings)] };
    if (isComplete) await cache.record(key, entry);
  }
  return { source: request.source, ...entry, downloadedBytes: counts.bytes };
}
