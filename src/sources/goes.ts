import { AsyncCache } from "../core/concurrency.js";
import { InputError } from "../core/errors.js";
import { DAY_MS, HOUR_MS, isoTime } from "../core/time.js";
import { cosDeg, signedLon } from "../grids/latlon.js";
import type { Region } from "../grids/region.js";
import { bucketStore } from "../stores/bucket.js";
import { s3Bucket } from "../stores/s3.js";
import { StoreError } from "../stores/store.js";
import { checkOpens } from "./check.js";
import { timesOf } from "./request.js";
import { remoteIn, type FetchedFile, type Session } from "./session.js";

const SCANS_AT_ONCE = 4;
const MAX_OFFSET_MS = HOUR_MS / 2;
/** Nearer the limb than this angle from the point beneath the satellite, nothing is retrieved. */
const VIEW_DEG = 70;

/** Each post, with its satellites, the latest first, and the days on which they took over. */
const POSTS = [
  {
    lonDeg: -75.2,
    satellites: [
      [19, Date.UTC(2025, 3, 7)],
      [16, Date.UTC(2017, 11, 18)],
    ],
  },
  {
    lonDeg: -137.2,
    satellites: [
      [18, Date.UTC(2023, 0, 4)],
      [17, Date.UTC(2019, 1, 12)],
    ],
  },
] as const;

/** The satellite nearest the middle of the region, of those that see some of it. Without a region, both. */
export function satellitesFor(ms: number, region: Region | undefined): number[] {
  const active = POSTS.flatMap(({ lonDeg, satellites }) => {
    const [number] = satellites.find(([, sinceMs]) => ms >= sinceMs) ?? [];
    return number ? [{ number, lonDeg }] : [];
  });
  if (active.length === 0)
    throw new InputError(`GOES ABI data begins on 2017-12-18, so there is none at ${isoTime(ms)}.`);
  if (!region) return active.map(({ number }) => number);
  const { southDeg, westDeg, northDeg, eastDeg } = region;
  const awayDeg = (lonDeg: number): number => Math.abs(signedLon(lonDeg - (westDeg + eastDeg) / 2));
  const sees = (lonDeg: number): boolean =>
    cosDeg(Math.max(0, awayDeg(lonDeg) - (eastDeg - westDeg) / 2)) * cosDeg(Math.max(0, southDeg, -northDeg)) >
    cosDeg(VIEW_DEG);
  const [nearest] = active.filter(({ lonDeg }) => sees(lonDeg)).sort((a, b) => awayDeg(a.lonDeg) - awayDeg(b.lonDeg));
  if (!nearest)
    throw new InputError(`No GOES satellite saw this region at ${isoTime(ms)}: they stand at 75W and 137W.`);
  return [nearest.number];
}

/** Such as `2022/001/06`. */
function hourFolder(ms: number): string {
  const year = new Date(ms).getUTCFullYear();
  const day = 1 + Math.floor((ms - Date.UTC(year, 0, 1)) / DAY_MS);
  return `${year}/${String(day).padStart(3, "0")}/${isoTime(ms).slice(11, 13)}`;
}

function scanStartMs(fileName: string): number {
  const [year, day, hour, minute, second] = /_s(\d{4})(\d{3})(\d\d)(\d\d)(\d\d)/
    .exec(fileName)
    ?.slice(1)
    .map(Number) ?? [NaN];
  return Date.UTC(year!, 0, day, hour, minute, second);
}

/** For each time, the scan that began nearest to it. Where a product has a file for each band or sector, all of them. */
export async function fetchGoes(session: Session): Promise<FetchedFile[]> {
  const { request, storeOptions, signal } = session;
  const { url, region, satellite, product = "ABI-L2-TPWF" } = request;
  const listings = new AsyncCache<string, string[]>(4 * SCANS_AT_ONCE);
  const wanted = timesOf(request).flatMap((ms) =>
    (satellite ? [satellite] : satellitesFor(ms, region)).map((number) => ({ ms, number })),
  );
  const missing: string[] = [];

  const scans = await session.each(wanted, SCANS_AT_ONCE, ({ ms, number }) =>
    session.cached(["goes", url, number, product, ms], async () => {
      const bucket = s3Bucket(`noaa-goes${number}`, { endpoint: url, anonymous: true });
      const list = async (folder: string): Promise<string[]> =>
        (await bucketStore(bucket, "", storeOptions).list(folder, "", signal)).files.map((name) => `${folder}/${name}`);
      const folders = new Set([ms - MAX_OFFSET_MS, ms + MAX_OFFSET_MS].map((edge) => `${product}/${hourFolder(edge)}`));
      const keys = await Promise.all(
        [...folders].map((folder) => listings.get(`${number} ${folder}`, () => list(folder))),
      );
      const offsetMs = (key: string): number => Math.abs(scanStartMs(key) - ms);
      const near = keys.flat().filter((key) => offsetMs(key) <= MAX_OFFSET_MS);
      // The number after M is the scan mode, which can change from one scan to the next.
      const seriesOf = (key: string): string => key.replace(/^.*\/|_s\d+.*$/g, "").replace(/-M\d/, "");
      const nearest = new Map(near.sort((a, b) => offsetMs(b) - offsetMs(a)).map((key) => [seriesOf(key), key]));

      const files = [];
      for (const key of [...nearest.values()].sort()) {
        const download = { ...remoteIn(bucket, key), fileName: key.replace(/^.*\//, ""), key: [url, number, key] };
        const file = await session.download({ ...download, tagIsMd5: true, check: checkOpens });
        if (file) files.push(file);
      }
      if (files.length === 0) missing.push(`${bucket.url}/${product} has no scan within 30 minutes of ${isoTime(ms)}.`);
      return files;
    }),
  );
  if (missing.length === wanted.length) throw new StoreError(missing[0]!, { status: 404 });
  missing.sort().forEach(session.warnOfFailure);
  return scans.flat();
}
