import { cachedStage } from "#sources/stages";
import { crc32c } from "../core/crc.js";
import version from "../generated/version.js";
import { fuse, type Background, type Observations } from "../models/atmosphere/fusion.js";
import type { Fingerprint } from "../runs/fingerprint.js";
import type { Settings } from "./config.js";

type Fused = Awaited<ReturnType<typeof fuse>>;

/** Fuses, or finds what the same inputs gave before. Inputs without a hash may have changed, so they are not cached. */
export async function fuseOnce(
  background: Background,
  observations: Observations,
  settings: Settings,
  fingerprints: Fingerprint[] | undefined,
): Promise<Fused & { cached: boolean }> {
  const { mesh, physics, start } = background;
  const run = (): Promise<Fused> => fuse(background, observations, settings.observations!);
  const hashes = fingerprints?.map(({ sha256 }) => sha256);
  if (!hashes?.every(Boolean)) return { ...(await run()), cached: false };

  const { data: _where, ...how } = settings.observations!;
  const state = [mesh.grid, mesh.levels.length, settings.case, crc32c(new Uint8Array(start.values.buffer))];
  const key = ["fuse", version, mesh.gpu.adapter, hashes, observations.window, how, physics.processes, state];
  const { parts, cached } = await cachedStage(settings.cache, key, async () => {
    const {
      state: { values, ...rest },
      reports,
    } = await run();
    return [new Uint8Array(values.buffer), new TextEncoder().encode(JSON.stringify({ state: rest, reports }))];
  });
  const described = JSON.parse(new TextDecoder().decode(parts[1])) as Fused;
  const values = new Float32Array(new Uint8Array(parts[0]!).buffer);
  return { state: { ...described.state, values }, reports: described.reports, cached };
}
