import type { MapField } from "../data.js";
import { planesAt, type Source } from "./source.js";

/** The standard normal distribution, within 0.0002 (Page, 1977). */
const normalBelow = (z: number): number => 0.5 * (1 + Math.tanh(0.7978846 * z * (1 + 0.044715 * z * z)));

export interface Threshold {
  above: boolean;
  value: number;
}

/** In per cent. It is counted where the page has the members, and else estimated. `method` says which. */
export async function probabilityOf(
  source: Source,
  field: MapField,
  hours: number,
  { above, value }: Threshold,
): Promise<{ plane: Float32Array; method: string } | undefined> {
  const sign = above ? 1 : -1;
  const layer = await source.layer(field, "members");
  const members = layer && planesAt(layer, hours).filter((plane) => !Number.isNaN(plane[0]));
  if (members?.[0]) {
    const passing = (cell: number): number => members.filter((plane) => sign * (plane[cell]! - value) > 0).length;
    const plane = members[0].map((_, cell) => (100 * passing(cell)) / members.length);
    return { plane, method: `share of ${members.length} members` };
  }
  const [means, spreads] = await Promise.all([source.layer(field, "mean"), source.layer(field, "spread")]);
  if (!means || !spreads) return undefined;
  const spread = planesAt(spreads, hours)[0]!;
  return {
    plane: planesAt(means, hours)[0]!.map(
      (mean, cell) => 100 * normalBelow((sign * (mean - value) - 1e-9) / spread[cell]!),
    ),
    method: "estimated from mean and spread, as if normal",
  };
}
