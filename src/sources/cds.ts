import { InputError, messageOf } from "../core/errors.js";
import { isoTime } from "../core/time.js";
import { signedLon } from "../grids/latlon.js";
import { openStore } from "../stores/open.js";
import { StoreError } from "../stores/store.js";
import { CdsClient, type CdsSettings } from "./cds-client.js";
import { checkOpens, textAt } from "./check.js";
import { timesOf, type Request } from "./request.js";
import { remoteAt, type FetchedFile, type Session } from "./session.js";
import { VARIABLES } from "./variables.js";

const JOBS_AT_ONCE = 4;
/** Keeps a job well within the service's limit on fields. */
const MAX_DAYS = 5;
const MAX_UNZIPPED_BYTES = 2 ** 31 - 1;

interface Job {
  dataset: string;
  inputs: object;
  stem: string;
}

/** A request gives every hour that it names on every day that it names, so days with the same hours go together. */
function periodsOf(request: Request): { year: string[]; month: string[]; day: string[]; time: string[] }[] {
  const hoursByDay = new Map<string, string[]>();
  for (const iso of timesOf(request, 1).map(isoTime)) {
    hoursByDay.set(iso.slice(0, 10), [...(hoursByDay.get(iso.slice(0, 10)) ?? []), iso.slice(11, 16)]);
  }
  const periods: ReturnType<typeof periodsOf> = [];
  for (const [date, time] of hoursByDay) {
    const [year, month, day] = date.split("-") as [string, string, string];
    const last = periods.at(-1);
    const isAlike = last && String([last.year, last.month, last.time]) === String([year, month, time]);
    if (isAlike && last.day.length < MAX_DAYS) last.day.push(day);
    else periods.push({ year: [year], month: [month], day: [day], time });
  }
  return periods;
}

function jobsOf(request: Request): Job[] {
  const { region, variables, levelsHpa } = request;
  const west = region && signedLon(region.westDeg);
  // The service starts its grid at the area's corner, so the corner must be a point of ERA5's own grid.
  const [down, up] = [
    (deg: number): number => Math.floor(4 * deg) / 4,
    (deg: number): number => Math.ceil(4 * deg) / 4,
  ];
  const area = region && [
    up(region.northDeg),
    down(west!),
    down(region.southDeg),
    up(west! + region.eastDeg - region.westDeg),
  ];
  return periodsOf(request).flatMap((period) =>
    (["pressure", "single"] as const).flatMap((kind) => {
      const variable = variables
        .filter((name) => VARIABLES[name].onLevels === (kind === "pressure"))
        .map((name) => VARIABLES[name].cds);
      const inputs = {
        product_type: ["reanalysis"],
        variable,
        ...period,
        ...(kind === "pressure" && { pressure_level: levelsHpa.map(String) }),
        ...(area && { area }),
        data_format: "netcdf",
        download_format: "unarchived",
      };
      const stem = `era5-${kind}-levels-${period.year[0]}${period.month[0]}${period.day[0]}`;
      return variable.length > 0 ? [{ dataset: `reanalysis-era5-${kind}-levels`, inputs, stem }] : [];
    }),
  );
}

/** A reply may be a zip, whatever was asked. */
async function unzipped(session: Session, archive: FetchedFile, stem: string): Promise<FetchedFile[]> {
  const { unzipSync } = await import("fflate");
  const files: FetchedFile[] = [];
  try {
    let bytes = 0;
    const entries = unzipSync((await openStore(archive.path).get("", { maxBytes: MAX_UNZIPPED_BYTES }))!, {
      filter({ name, originalSize }) {
        if ((bytes += originalSize) > MAX_UNZIPPED_BYTES)
          throw new InputError("it holds over 2 GB, so ask for less at a time");
        return /\.(nc|grib)$/i.test(name);
      },
    });
    for (const [name, content] of Object.entries(entries)) files.push(await session.keep(`${stem}-${name}`, content));
    if (files.length === 0) throw new InputError("it holds no data");
    for (const { path } of files) await checkOpens(path);
    return files;
  } catch (cause) {
    await Promise.all(files.map(session.discard));
    throw new StoreError(`The zip that the CDS sent for ${stem} cannot be used: ${messageOf(cause)}`, { cause });
  } finally {
    await session.discard(archive);
  }
}

/** ERA5 from the Climate Data Store. A job that an interrupted run submitted is taken up again. */
export async function fetchCds(session: Session, settings: CdsSettings): Promise<FetchedFile[]> {
  const client = new CdsClient(settings, session.request.retries, session.signal);
  const isZip = async (path: string): Promise<boolean> => (await textAt(path, 0, 2)) === "PK";
  const check = async (path: string): Promise<void> => ((await isZip(path)) ? undefined : checkOpens(path));
  const run = async ({ dataset, inputs, stem }: Job, key: unknown[]): Promise<FetchedFile[]> => {
    const earlier = await session.recall(["job", key]);
    const job = earlier && (await client.isAlive(earlier)) ? earlier : await client.submit(dataset, inputs);
    await session.remember(["job", key], job);
    const { url, bytes } = await client.result(job);
    const remote = remoteAt(url);
    // The file is asked for without the key. If it is gone or unsound, the next run needs a new job.
    const file = await session
      .download({ ...remote, fileName: `${stem}.nc`, key: remote.name, bytes, check })
      .catch(async (error: unknown) => {
        if ((error as Error).cause instanceof InputError) await session.remember(["job", key], "");
        throw error;
      });
    await session.remember(["job", key], "");
    if (!file) throw new StoreError(`The result of the CDS job, ${remote.name}, is no longer there. Run again.`);
    return (await isZip(file.path)) ? unzipped(session, file, stem) : [file];
  };
  const results = await session.each(jobsOf(session.request), JOBS_AT_ONCE, (job) => {
    const key = [settings.root, job.dataset, job.inputs];
    return session.cached(key, () => run(job, key));
  });
  return results.flat();
}
