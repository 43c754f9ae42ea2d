import { InputError, IsotachError, messageOf } from "../core/errors.js";
import { DAY_MS, isoTime } from "../core/time.js";
import { readStations, stationsToParquet } from "../formats/stations/index.js";
import { joinTables, selectRows, type StationTable } from "../formats/stations/table.js";
import { s3Bucket } from "../stores/s3.js";
import { StoreError } from "../stores/store.js";
import { stampOf, type Request } from "./request.js";
import { remoteAt, remoteIn, type FetchedFile, type Remote, type Session } from "./session.js";
import { spreadOut, stationsWithin, type ListedStation } from "./station-choice.js";

const STATIONS_AT_ONCE = 8;
const USUAL_LIMIT = 500;
/** Many listed stations have no reports. So many are tried for each that is wanted. */
const TRIES_PER_STATION = 10;
/** A service that fails for this many stations, and for more than it serves, is down. */
const MAX_FAILURES = 16;
const ISD_ENDS_MS = Date.UTC(2025, 7, 24);
const ISD_LIST = "https://www.ncei.noaa.gov/pub/data/noaa/isd-history.csv";
const GHCNH_ROOT = "https://www.ncei.noaa.gov/oa/global-historical-climatology-network/hourly";

interface Network {
  name: string;
  listUrl: string;
  /** One station's reports of one year. */
  remote: (id: string, year: number) => Remote & { tagIsMd5?: boolean };
}

function networkOf({ source, url, listUrl, startMs, endMs }: Request): Network {
  if (source === "ghcnh" || (source === "stations" && endMs >= ISD_ENDS_MS)) {
    const root = (url ?? GHCNH_ROOT).replace(/\/+$/, "");
    const remote = (id: string, year: number): Remote =>
      remoteAt(`${root}/access/by-year/${year}/parquet/GHCNh_${id}_${year}.parquet`);
    return { name: "ghcnh", listUrl: listUrl ?? `${root}/doc/ghcnh-station-list.csv`, remote };
  }
  if (startMs >= ISD_ENDS_MS + 7 * DAY_MS)
    throw new InputError("ISD ends in August 2025. Its successor is the source ghcnh.");
  const bucket = s3Bucket("noaa-global-hourly-pds", { endpoint: url, anonymous: true });
  return {
    name: "isd",
    listUrl: listUrl ?? (url ? `${url.replace(/\/+$/, "")}/isd-history.csv` : ISD_LIST),
    remote: (id, year) => ({ ...remoteIn(bucket, `${year}/${id}.csv`), tagIsMd5: true }),
  };
}

/** `edition` changes when the server's file may have grown. Undefined if the file is absent or empty. */
async function fetchTable(session: Session, remote: Remote, edition: string): Promise<StationTable | undefined> {
  const key = [session.request.url, remote.name, edition];
  const [file] = await session.cached(key, async () => {
    const downloaded = await session.download({ ...remote, fileName: remote.name.replace(/^.*\//, ""), key });
    return downloaded?.bytes ? [downloaded] : [];
  });
  try {
    return file && (await readStations(file.path));
  } catch (cause) {
    await session.discard(file!);
    throw new StoreError(messageOf(cause).replace(file!.path, remote.name), { cause });
  }
}

async function reportsOf(session: Session, network: Network, { id }: ListedStation): Promise<StationTable[]> {
  const { startMs, endMs } = session.request;
  const tables = [];
  for (let year = new Date(startMs).getUTCFullYear(); Date.UTC(year, 0, 1) <= endMs; year++) {
    const isGrowing = Date.now() < Date.UTC(year + 1, 1, 1);
    const table = await fetchTable(session, network.remote(id, year), isGrowing ? stampOf(Date.now()).slice(0, 8) : "");
    const times = table?.numbers.time;
    if (times) tables.push(selectRows(table, (row) => times[row]! >= startMs && times[row]! <= endMs));
  }
  return tables.filter(({ rows }) => rows > 0);
}

/** The reports of NOAA's ISD or GHCNh stations in the region, as one Parquet file. */
export async function fetchStations(session: Session): Promise<FetchedFile[]> {
  const { request, signal } = session;
  const { limit = USUAL_LIMIT, startMs, endMs } = request;
  const network = networkOf(request);
  const list = await fetchTable(session, remoteAt(network.listUrl), stampOf(Date.now()).slice(0, 6));
  if (list?.kind !== "station list") throw new StoreError(`There is no list of stations at ${network.listUrl}.`);
  const listed = stationsWithin(list, request);
  if (listed.length === 0) throw new InputError(`${network.listUrl} lists no station in that region and period.`);

  const queue = listed.length > limit ? spreadOut(listed) : listed.values();
  const found: StationTable[][] = [];
  const failures: string[] = [];
  let tried = 0;
  while (found.length < limit && tried < Math.min(listed.length, TRIES_PER_STATION * limit)) {
    const batch = Array.from(
      { length: Math.min(limit - found.length, listed.length - tried) },
      () => queue.next().value as ListedStation,
    );
    let served = found.length;
    const results = await session.each(batch, STATIONS_AT_ONCE, async (station) => {
      try {
        return await reportsOf(session, network, station).then((tables) => (served++, tables));
      } catch (error) {
        if (signal?.aborted || !(error instanceof IsotachError)) throw error;
        if (failures.push(error.message) > Math.max(MAX_FAILURES, served)) throw error;
        return [];
      }
    });
    tried += batch.length;
    found.push(...results.filter((tables) => tables.length > 0));
  }
  const period = `from ${isoTime(startMs)} to ${isoTime(endMs)}`;
  if (found.length === 0)
    throw new StoreError(failures[0] ?? `None of ${tried} ${network.name} stations has reports ${period}.`);
  if (failures.length > 0) session.warnOfFailure(`${failures.length} stations are left out. The first: ${failures[0]}`);
  if (tried < listed.length)
    session.warn(
      `The region has ${listed.length} stations, and ${found.length} were fetched. Raise the limit for more.`,
    );
  const name = `${network.name}-${stampOf(startMs)}-${stampOf(endMs)}.parquet`;
  return [await session.keep(name, await stationsToParquet(joinTables(found.flat())))];
}
