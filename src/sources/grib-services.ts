import { InputError } from "../core/errors.js";
import { HOUR_MS, isoTime } from "../core/time.js";
import {
  MAX_INDEX_BYTES,
  parseIndex,
  pickRecords,
  rangesOf,
  type IndexRecord,
  type RecordFilter,
} from "../formats/grib/index-file.js";
import { HttpClient } from "../stores/http-client.js";
import { readerOverHttp } from "../stores/http.js";
import { s3Bucket } from "../stores/s3.js";
import { StoreError } from "../stores/store.js";
import { checkOpens, textAt } from "./check.js";
import { stampOf, timesOf, type Request } from "./request.js";
import { remoteAt, remoteIn, type FetchedFile, type Remote, type Session } from "./session.js";
import { VARIABLES } from "./variables.js";

const FILES_AT_ONCE = 4;
const RUN_HOURS = 6;
const GFS_FOLDER_SINCE_MS = Date.UTC(2021, 2, 22, 12);
const ECMWF_ROOT = "https://data.ecmwf.int/forecasts";
/** Until then the runs of 06 and 18 UTC had a stream of their own. */
const ECMWF_ONE_STREAM_MS = Date.UTC(2026, 4, 12);

/** A centre that publishes one GRIB file for each step of each run, with an index beside it. */
interface Centre {
  name: "gfs" | "ecmwf";
  remote: (path: string) => Remote;
  /** Where the file may be, the likeliest first. */
  paths: (runMs: number, stepHours: number) => string[];
  indexOf: (path: string) => string;
  /** Without `hpa`, at the surface. */
  filter: (parameter: string, hpa?: number) => RecordFilter;
  /** Why a file may be absent. */
  advice: string;
}

function chooseRecords(
  centre: Centre,
  records: IndexRecord[],
  { variables, levelsHpa }: Request,
  name: string,
  warn: Session["warn"],
): IndexRecord[] {
  return variables.flatMap((variable) => {
    const { onLevels, [centre.name]: parameters } = VARIABLES[variable];
    const choices = parameters.map((parameter) =>
      (onLevels ? levelsHpa : [undefined]).map((hpa) => pickRecords(records, centre.filter(parameter, hpa))),
    );
    const missed = (choice: IndexRecord[][]): number => choice.filter((found) => found.length === 0).length;
    const [best] = choices.sort((a, b) => missed(a) - missed(b)) as [IndexRecord[][]];
    if (onLevels && missed(best) === best.length)
      throw new InputError(`${name} has no ${variable} at ${levelsHpa.join(", ")} hPa.`);
    const levels = onLevels ? ` at ${levelsHpa.filter((_, at) => best[at]!.length === 0).join(", ")} hPa` : "";
    if (missed(best) > 0) warn(`Files of ${centre.name} lack ${variable}${levels}.`);
    return best.flat();
  });
}

async function checkGrib(path: string): Promise<void> {
  if ((await textAt(path, 0, 4)) !== "GRIB" || (await textAt(path, -4, 4)) !== "7777") {
    throw new InputError("the parts that its index names are not whole GRIB messages");
  }
  await checkOpens(path);
}

async function fetchMessages(session: Session, centre: Centre): Promise<FetchedFile[]> {
  const { request, signal, storeOptions } = session;
  const { startMs, forecast, variables, levelsHpa, url } = request;
  const reader = readerOverHttp(new HttpClient(storeOptions), (path, headers) => {
    const { name, request } = centre.remote(path);
    return { name, ...request(headers) };
  });
  if (forecast) timesOf({ ...request, endMs: startMs }, RUN_HOURS);

  const files = await session.each(timesOf(request, forecast ? 1 : RUN_HOURS), FILES_AT_ONCE, (ms) => {
    const runMs = forecast ? startMs : ms;
    const paths = centre.paths(runMs, (ms - runMs) / HOUR_MS);
    const key = [centre.name, url, paths[0], variables, levelsHpa];
    return session.cached(key, async (warn) => {
      for (const path of paths) {
        const index = await reader.get(centre.indexOf(path), { maxBytes: MAX_INDEX_BYTES, signal });
        const fileBytes = index && (await reader.size(path, signal));
        if (fileBytes === undefined) continue;
        const remote = centre.remote(path);
        const records = parseIndex(new TextDecoder().decode(index), centre.remote(centre.indexOf(path)).name);
        const ranges = rangesOf(chooseRecords(centre, records, request, remote.name, warn), fileBytes);
        if (ranges.length === 0) throw new InputError(`${remote.name} has none of ${variables.join(", ")}.`);
        const fileName = `${centre.name}-${stampOf(runMs)}-${(ms - runMs) / HOUR_MS}h.grib2`;
        const file = await session.download({ ...remote, fileName, key: [key, ranges], ranges, check: checkGrib });
        if (file) return [file];
      }
      const absent = centre.remote(paths[0]!).name;
      throw new StoreError(`There is no ${absent}, for ${isoTime(ms)}. ${centre.advice}`, { status: 404 });
    });
  });
  return files.flat();
}

/** NOAA's Global Forecast System, from its public bucket. */
export function fetchGfs(session: Session): Promise<FetchedFile[]> {
  const { url, gridDeg = 0.25 } = session.request;
  const bucket = s3Bucket("noaa-gfs-bdp-pds", { endpoint: url, anonymous: true });
  return fetchMessages(session, {
    name: "gfs",
    remote: (path) => remoteIn(bucket, path),
    paths(runMs, stepHours) {
      const [day, hour] = [stampOf(runMs).slice(0, 8), stampOf(runMs).slice(8)];
      const name = `gfs.t${hour}z.pgrb2.${gridDeg.toFixed(2).replace(".", "p")}.f${String(stepHours).padStart(3, "0")}`;
      const paths = [`gfs.${day}/${hour}/atmos/${name}`, `gfs.${day}/${hour}/${name}`];
      return runMs < GFS_FOLDER_SINCE_MS ? paths.reverse() : paths.slice(0, 1);
    },
    indexOf: (path) => `${path}.idx`,
    filter(parameter, hpa) {
      const [param, level = `${hpa} mb`] = parameter.split(":") as [string, string?];
      return { param, level, step: /^(anl|\d+ (hour|day) fcst)$/ };
    },
    advice: "The bucket begins in 2021, and a run appears about four hours after its time.",
  });
}

/** The open data of ECMWF's Integrated Forecasting System. */
export function fetchEcmwf(session: Session): Promise<FetchedFile[]> {
  const root = (session.request.url ?? ECMWF_ROOT).replace(/\/+$/, "");
  return fetchMessages(session, {
    name: "ecmwf",
    remote: (path) => remoteAt(`${root}/${path}`),
    paths(runMs, stepHours) {
      const stamp = stampOf(runMs);
      const streams =
        runMs % (12 * HOUR_MS) === 0 ? ["oper"] : runMs < ECMWF_ONE_STREAM_MS ? ["scda", "oper"] : ["oper", "scda"];
      return streams.map(
        (stream) =>
          `${stamp.slice(0, 8)}/${stamp.slice(8)}z/ifs/0p25/${stream}/${stamp}0000-${stepHours}h-${stream}-fc.grib2`,
      );
    },
    indexOf: (path) => path.replace(/grib2$/, "index"),
    filter: (param, hpa): RecordFilter =>
      hpa ? { param, levtype: "pl", levelist: String(hpa) } : { param, levtype: "sfc" },
    advice: "ECMWF keeps only the last few days there, in steps of 3 or 6 hours.",
  });
}
