import { InputError } from "../../core/errors.js";
import { openDataset } from "../../formats/open.js";
import type { Gpu } from "../../gpu/gpu.js";
import { benchLoad, type BenchOptions, type LoadReport } from "./report.js";
import { SAMPLE_CODECS, withSample, type SampleCodec, type SampleLayout } from "./sample.node.js";

const STEPS = 32;

const LAYOUTS: (Omit<SampleLayout, "steps"> & { layout: string })[] = [
  ...Object.keys(SAMPLE_CODECS).map((codec) => ({ codec: codec as SampleCodec, layout: "maps" })),
  { codec: "blosc-lz4", layout: "tiles", chunks: [1, 80, 160] },
  { codec: "blosc-lz4", layout: "series", chunks: [STEPS, 80, 160] },
];

/** Totals of the first run of each case, and the cases. */
export interface Comparison extends Pick<LoadReport, "bytes" | "seconds" | "mbPerSecond"> {
  cases: LoadReport[];
}

/** Makes ERA5-like data in several codecs and layouts, and measures each. */
export async function compareLayouts(gpu: Gpu, options: BenchOptions): Promise<Comparison> {
  if (options.variable !== undefined) throw new InputError(`Name the data that holds "${options.variable}".`);
  const cases: LoadReport[] = [];
  for (const { layout, ...sample } of LAYOUTS) {
    const source = `${sample.codec}, ${layout}`;
    const onProgress: BenchOptions["onProgress"] = (state) =>
      options.onProgress?.({ ...state, stage: `${source}, ${state.stage}` });
    const report = await withSample({ ...sample, steps: STEPS }, async (path) =>
      benchLoad(gpu, await openDataset(path), { ...options, onProgress }),
    );
    cases.push({ ...report, source });
  }
  const [bytes, seconds] = (["bytes", "seconds"] as const).map((field) =>
    cases.reduce((sum, one) => sum + one[field], 0),
  );
  return { bytes: bytes!, seconds: seconds!, mbPerSecond: bytes! / 1e6 / seconds!, cases };
}
