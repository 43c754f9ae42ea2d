import { machine } from "#archive/host";
import { convert } from "../archive/convert.js";
import { removeAll } from "../archive/locations.js";
import { limiter } from "../core/concurrency.js";
import { elementCount } from "../core/shape.js";
import { findVariable, makeDataset, type Variable } from "../dataset/dataset.js";
import { openDataset } from "../formats/open.js";
import { Workshop, type WorkshopOptions } from "./fields/workshop.js";

const RESTAGED_CHUNK_VALUES = 2 ** 18;

/** Runs a job that may copy badly chunked variables into a temporary folder, and clears up after it. */
export async function inWorkshop<T>(
  options: WorkshopOptions & { temp?: string },
  job: (work: Workshop) => Promise<T>,
): Promise<T> {
  const { signal, onProgress, missingChunks, temp } = options;
  const [copies, inTurn] = [[] as string[], limiter(1)];
  const restage = (variable: Variable, rank: number): Promise<Variable> =>
    inTurn(async () => {
      const place = `${temp ?? machine.temporaryFolder()}/planes-${crypto.randomUUID()}.zarr`;
      copies.push(place);
      const { shape, source } = variable;
      const leading = shape.length - rank;
      const together = Math.max(
        1,
        Math.floor(Math.min(RESTAGED_CHUNK_VALUES, options.maxBytes / 64) / elementCount(shape.slice(leading))),
      );
      const chunks = shape.map((length, axis) =>
        axis >= leading ? length : axis === 0 ? Math.min(length, together) : 1,
      );
      const bare = { ...variable, name: "planes", attrs: {}, coords: new Map() };
      const settings = { chunks, compression: "none", maxMem: options.maxBytes, signal, onProgress, missingChunks };
      await convert(makeDataset(source, {}, new Map([[bare.name, bare]])), place, settings);
      return { ...variable, parts: findVariable(await openDataset(place), bare.name).parts };
    });
  try {
    using work = new Workshop({ ...options, restage });
    return await job(work);
  } finally {
    for (const place of copies) await removeAll(place, {});
  }
}
