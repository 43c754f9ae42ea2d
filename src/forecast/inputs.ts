import { fetchSource } from "#sources/fetch";
import { InputError } from "../core/errors.js";
import type { JobOptions } from "../core/progress.js";
import { HOUR_MS } from "../core/time.js";
import { signedLon } from "../grids/latlon.js";
import { parseRegion } from "../grids/region.js";
import { appliesTo } from "../sources/request.js";
import { sharedProgress } from "../sources/several.js";
import type { Settings } from "./config.js";
import { fuseOnce } from "./fuse-once.js";
import type { Layout } from "./layout.js";
import { gatherObservations, type GatheredObservations } from "./observations.js";
import { openScenario, type Scenario, type Warn } from "./scenario.js";
import { parseStart } from "./times.js";

/** Interpolation and the smoothing of terrain reach this many cells, and this far, beyond a region. */
const MARGIN_CELLS = 3;
const MARGIN_DEG = 1;

export function startOfSource({ start }: Settings): number {
  if (start === undefined) throw new InputError("A source needs the time to start from. Give --start.");
  return parseStart(start);
}

function regionToFetch({ region, boundaries }: Settings, { grid }: Layout): number[] | undefined {
  if (region === undefined || boundaries === "global") return undefined;
  const { southDeg, westDeg, northDeg, eastDeg } = parseRegion(region);
  const margin = MARGIN_CELLS * grid.spacingDeg + MARGIN_DEG;
  const [west, width] = [signedLon(westDeg - margin), eastDeg - westDeg + 2 * margin];
  return width >= 360
    ? undefined
    : [Math.max(-90, southDeg - margin), west, Math.min(90, northDeg + margin), west + width];
}

/** The analysis, and for a region that the input drives, its later times up to the end of the run. */
async function fetchInit(settings: Settings, layout: Layout, warn: Warn, job: JobOptions): Promise<string[]> {
  const { name: source, everyHours = 6, ...options } = settings.source!;
  const isDriven = settings.region !== undefined && (settings.boundaries ?? "input") === "input";
  const startMs = startOfSource(settings);
  const endMs = startMs + (isDriven ? Math.ceil(settings.hours / everyHours) * everyHours * HOUR_MS : 0);
  const { files, warnings } = await fetchSource({
    ...options,
    ...job,
    ...(appliesTo(source, "forecast") && { forecast: true }),
    source,
    everyHours,
    start: new Date(startMs),
    end: new Date(endMs),
    region: regionToFetch(settings, layout),
    cache: settings.cache,
  });
  warnings.forEach((warning) => warn(warning));
  return files.map(({ path }) => path);
}

function withObservations(
  scenario: Scenario,
  observations: GatheredObservations,
  settings: Settings,
  layout: Layout,
  warn: Warn,
): Scenario {
  const { summary, files, warnings } = observations;
  warnings.forEach((warning) => warn(warning));
  return {
    ...scenario,
    sources: [...new Set([...scenario.sources, ...files])],
    observations: summary,
    async conditionsOn(mesh, fingerprints) {
      const conditions = await scenario.conditionsOn(mesh);
      const background = { ...conditions, mesh, physics: layout.physics };
      const { state, reports, cached } = await fuseOnce(background, observations, settings, fingerprints);
      // A global run that drives a region is corrected too, but the summary tells of the region.
      if (mesh.grid === layout.grid) {
        Object.assign(summary, reports, { cached });
        for (const [quantity, { offered, used, rejected }] of Object.entries(reports)) {
          const reasons = Object.entries(rejected).map(([reason, count]) => `${reason} ${count}`);
          if (offered > 0 && used === 0) warn(`No observation of ${quantity} could be used (${reasons.join(", ")}).`);
        }
      }
      return { ...conditions, start: state, ground: conditions.groundUnder(state) };
    },
  };
}

/** The scenario of a run, with whatever must be fetched for it, and corrected by its observations. */
export async function openInputs(
  settings: Settings,
  layout: Layout,
  warn: Warn,
  { signal, onProgress }: JobOptions,
): Promise<Scenario> {
  const { source, start, observations } = settings;
  const stop = new AbortController();
  const listener = sharedProgress(onProgress);
  const jobFor = (): JobOptions => ({
    signal: AbortSignal.any([stop.signal, ...(signal ? [signal] : [])]),
    onProgress: listener(),
  });
  const gatherAt = (startMs: number): Promise<GatheredObservations> => gatherObservations(settings, startMs, jobFor);

  // With the start known, the observations need not wait for the analysis.
  const early = observations && start !== undefined ? gatherAt(parseStart(start)) : undefined;
  early?.catch(() => undefined);
  let scenario: Scenario | undefined;
  try {
    const init = source ? await fetchInit(settings, layout, warn, jobFor()) : settings.init;
    scenario = await openScenario({ ...settings, init }, layout, warn);
    if (!observations) return scenario;
    return withObservations(scenario, await (early ?? gatherAt(scenario.startMs)), settings, layout, warn);
  } catch (error) {
    stop.abort(error);
    scenario?.[Symbol.dispose]();
    throw error;
  }
}
