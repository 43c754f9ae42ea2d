// These libraries need Node's Buffer or its files, which a bundle for a browser must not ask for.
import { codecLibrary } from "./failures.js";

export async function loadBunzip(): Promise<typeof import("seek-bzip").default> {
  return (await codecLibrary("seek-bzip", import("seek-bzip"))).default;
}

export async function loadOpenJpeg(): Promise<typeof import("@cornerstonejs/codec-openjpeg/decodewasmjs").default> {
  return (await codecLibrary("@cornerstonejs/codec-openjpeg", import("@cornerstonejs/codec-openjpeg/decodewasmjs")))
    .default;
}
