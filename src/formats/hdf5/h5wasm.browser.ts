import type { Box } from "../../codecs/format.js";
import { AsyncCache } from "../../core/concurrency.js";
import type { FileReader } from "../../stores/file-reader.js";
import { sliceWithH5wasm } from "./h5wasm-slice.js";

const downloads = new AsyncCache<FileReader, string>(Infinity);
let downloadCount = 0;

/** The library reads synchronously, so the file is copied whole into its memory. */
export async function readWithH5wasm(file: FileReader, path: string, box: Box): Promise<ArrayBufferView> {
  const h5wasm = await import("h5wasm");
  const localPath = await downloads.get(file, async () => {
    const name = `/isotach-${downloadCount++}.h5`;
    (await h5wasm.ready).FS.writeFile(name, await file.read(0, file.size));
    return name;
  });
  return sliceWithH5wasm(h5wasm, { localPath, name: file.name }, path, box);
}
