/** A browser has no cache on disk. */
export async function cachedStage(
  _folder: string | undefined,
  _key: unknown,
  make: () => Promise<Uint8Array[]>,
): Promise<{ parts: Uint8Array[]; cached: boolean }> {
  return { parts: await make(), cached: false };
}
