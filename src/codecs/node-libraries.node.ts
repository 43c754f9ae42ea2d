// These libraries need Node's Buffer or its files, which a bundle for a browser must not ask for.

export async function loadBunzip(): Promise<typeof import("seek-bzip").default> {
  return (await import("seek-bzip")).default;
}

export async function loadOpenJpeg(): Promise<typeof import("@cornerstonejs/codec-openjpeg/decodewasmjs").default> {
  return (await import("@cornerstonejs/codec-openjpeg/decodewasmjs")).default;
}
