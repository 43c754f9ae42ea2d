import { openFolder } from "#archive/folder";
import * as z from "zod";
import { InputError } from "../core/errors.js";
import { parseOptions } from "../core/options.js";
import type { JobOptions } from "../core/progress.js";
import type { Gpu } from "../gpu/gpu.js";
import { openGpu } from "../gpu/open.js";
import { Catalog } from "../prepare/weather/catalog.js";
import { cycloneOptionsSchema, type CycloneOptions } from "./cyclones/options.js";
import { scanCyclones } from "./cyclones/scan.js";
import { heatwaveOptionsSchema, type HeatwaveOptions } from "./heatwaves/options.js";
import { scanHeatwaves } from "./heatwaves/scan.js";
import { OUTPUT_NAMES, writeDetection } from "./outputs.js";
import { parseBox } from "./source/crop.js";
import { EVENTS_FORMAT_VERSION, type EventNotice, type Events } from "./types.js";

/** Options of {@link detect}. Asking for one kind of event leaves out the other. By default, the data decides. */
export interface DetectOptions extends JobOptions {
  /** Whether to look for tropical cyclones, or what counts as one. */
  cyclones?: boolean | CycloneOptions;
  /** Whether to look for heatwaves, or what counts as one. */
  heatwaves?: boolean | HeatwaveOptions;
  /** A name such as `"atlantic"`, or south, west, north and east in degrees, which may be a single place. */
  region?: string | readonly number[];
  /** A folder for `events.json`, `tracks.geojson` and `strike.zarr`. */
  out?: string;
  /** Replaces those files if they exist. */
  overwrite?: boolean;
  /** By default one is opened, and closed afterwards. */
  gpu?: Gpu;
  /** Hears of each event as soon as it is found. */
  onEvent?: (notice: EventNotice) => void;
}

const checkedElsewhere = z.unknown().optional();
const detectOptionsSchema = z.strictObject({
  cyclones: checkedElsewhere,
  heatwaves: checkedElsewhere,
  region: z.union([z.string(), z.array(z.number())]).optional(),
  out: z.string().min(1).optional(),
  overwrite: z.boolean().optional(),
  gpu: checkedElsewhere,
  onEvent: checkedElsewhere,
  onProgress: checkedElsewhere,
  signal: checkedElsewhere,
} satisfies Record<keyof DetectOptions, unknown>);

/** Finds tropical cyclones and heatwaves in files, stores or globs, with the kernels that a forecast uses. */
export async function detect(data: string | readonly string[], options: DetectOptions = {}): Promise<Events> {
  const { region, out, overwrite = false } = parseOptions(detectOptionsSchema, options, "Detection");
  const { cyclones, heatwaves, signal, onProgress } = options;
  const cycloneSettings = parseOptions(cycloneOptionsSchema, cyclones === true ? {} : cyclones || {}, "Cyclones");
  const heatwaveSettings = parseOptions(heatwaveOptionsSchema, heatwaves === true ? {} : heatwaves || {}, "Heatwaves");
  const box = region === undefined ? undefined : parseBox(region);
  if (out) await openFolder(out).checkFree(OUTPUT_NAMES, { overwrite });

  using catalog = await Catalog.open(data, { signal, withMembers: true });
  const wantsCyclones = cyclones ?? (!heatwaves && (await catalog.find("seaLevelPressure")));
  const wantsHeatwaves = heatwaves ?? (!cyclones && (await catalog.find("temperature2m")));
  if (!wantsCyclones && !wantsHeatwaves) {
    throw new InputError(
      `There is nothing to detect: cyclones need sea-level pressure, and heatwaves 2 m temperature. ${catalog.describeFields()}`,
    );
  }

  using ownGpu = options.gpu ? undefined : await openGpu();
  const warnings = new Set<string>();
  const scan = {
    gpu: options.gpu ?? ownGpu!,
    catalog,
    box,
    signal,
    onProgress,
    tell: (notice: EventNotice) => options.onEvent?.(notice),
    warn: (message: string) => void warnings.add(message),
  };
  const storms = wantsCyclones ? await scanCyclones(scan, cycloneSettings) : undefined;
  const heat = wantsHeatwaves ? await scanHeatwaves(scan, heatwaveSettings) : [];
  const events = {
    formatVersion: EVENTS_FORMAT_VERSION,
    cyclones: storms?.cyclones ?? [],
    heatwaves: heat,
    warnings: [...warnings],
  };
  if (out) await writeDetection(openFolder(out), events, storms, cycloneSettings.strikeRadiusKm);
  return events;
}
