import type { Folder } from "../archive/folder.js";
import { ZarrWriter } from "../archive/zarr-writer.js";
import { LATITUDE, LONGITUDE } from "../grids/latlon.js";
import { tracksGeoJson } from "./cyclones/geojson.js";
import type { CycloneScan } from "./cyclones/scan.js";
import { strikeProbability } from "./cyclones/strike.js";
import type { Events } from "./types.js";

export const EVENT_FILES = ["tracks.geojson", "events.json"];
const STRIKE_STORE = "strike.zarr";
export const OUTPUT_NAMES = [STRIKE_STORE, ...EVENT_FILES];

export async function writeEvents(folder: Folder, events: Events): Promise<void> {
  await folder.write("tracks.geojson", `${JSON.stringify(tracksGeoJson(events.cyclones))}\n`);
  await folder.write("events.json", `${JSON.stringify(events, null, 2)}\n`);
}

export const STRIKES = "strike_probability";

export const strikeAttributes = (radiusKm: number): { long_name: string; units: string } => ({
  long_name: `share of members in which a tropical cyclone passes within ${radiusKm} km`,
  units: "1",
});

/** Replaces what an earlier detection left in the folder. */
export async function writeDetection(
  folder: Folder,
  events: Events,
  storms: CycloneScan | undefined,
  radiusKm: number,
): Promise<void> {
  await folder.remove(STRIKE_STORE);
  if (storms) {
    const store = new ZarrWriter(folder, STRIKE_STORE, 2);
    await store.writeCoordinate("lat", Float64Array.from(storms.grid.latsDeg), LATITUDE);
    await store.writeCoordinate("lon", Float64Array.from(storms.grid.lonsDeg), LONGITUDE);
    const { cyclones, grid, members } = storms;
    const [shape, values] = [
      [grid.latsDeg.length, grid.lonsDeg.length],
      strikeProbability(cyclones, grid, members, radiusKm),
    ];
    await store.writeWhole(STRIKES, ["lat", "lon"], shape, values, strikeAttributes(radiusKm));
    await store.commit({ Conventions: "CF-1.10" });
  }
  await writeEvents(folder, events);
}
