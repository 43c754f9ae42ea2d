import type { Octets } from "../../codecs/grib/octets.js";

/** A surface, or the layer between two. */
export interface Level {
  /** As ecCodes calls it, such as `heightAboveGround`. */
  readonly type: string;
  readonly units?: string;
  readonly value: number;
  /** The other bound of a layer. */
  readonly end?: number;
}

type Kind = [type: string, units?: string, storedPerUnit?: number];

/** The codes that both editions share. Those from 200 up are NCEP's. */
const SHARED: Record<number, Kind> = {
  1: ["surface"],
  2: ["cloudBase"],
  3: ["cloudTop"],
  4: ["isothermZero"],
  5: ["adiabaticCondensation"],
  6: ["maxWind"],
  7: ["tropopause"],
  8: ["nominalTop"],
  9: ["seaBottom"],
  160: ["depthBelowSea", "m"],
  200: ["atmosphereSingleLayer"],
  204: ["highestTroposphericFreezing"],
  211: ["boundaryLayerCloudLayer"],
  212: ["lowCloudBottom"],
  213: ["lowCloudTop"],
  214: ["lowCloudLayer"],
  215: ["cloudCeiling"],
  220: ["planetaryBoundaryLayer"],
  222: ["middleCloudBottom"],
  223: ["middleCloudTop"],
  224: ["middleCloudLayer"],
  232: ["highCloudBottom"],
  233: ["highCloudTop"],
  234: ["highCloudLayer"],
  241: ["orderedSequenceData"],
  242: ["convectiveCloudBottom"],
  243: ["convectiveCloudTop"],
  244: ["convectiveCloudLayer"],
};

const EDITION_1: Record<number, Kind> = {
  ...SHARED,
  100: ["isobaricInhPa", "hPa"],
  101: ["isobaricLayer", "hPa", 0.1],
  102: ["meanSea"],
  103: ["heightAboveSea", "m"],
  104: ["heightAboveSeaLayer", "m", 0.01],
  105: ["heightAboveGround", "m"],
  106: ["heightAboveGroundLayer", "m", 0.01],
  107: ["sigma", "1", 1e4],
  108: ["sigmaLayer", "1", 100],
  109: ["hybrid", "1"],
  110: ["hybridLayer", "1"],
  111: ["depthBelowLand", "cm"],
  112: ["depthBelowLandLayer", "cm"],
  113: ["theta", "K"],
  116: ["pressureFromGroundLayer", "hPa"],
  117: ["potentialVorticity", "1e-9 K m2 kg-1 s-1"],
  200: ["entireAtmosphere"],
  210: ["isobaricInhPa", "hPa", 100],
};

const EDITION_2: Record<number, Kind> = {
  ...SHARED,
  10: ["atmosphere"],
  20: ["isothermal", "K"],
  100: ["isobaricInhPa", "hPa", 100],
  101: ["meanSea"],
  102: ["heightAboveSea", "m"],
  103: ["heightAboveGround", "m"],
  104: ["sigma", "1"],
  105: ["hybrid", "1"],
  106: ["depthBelowLand", "m"],
  107: ["theta", "K"],
  108: ["pressureFromGround", "Pa"],
  109: ["potentialVorticity", "1e-9 K m2 kg-1 s-1", 1e-9],
  150: ["generalVertical", "1"],
  151: ["soil", "1"],
};

const inUnits = (stored: number, perUnit = 1): number => Number((stored / perUnit).toPrecision(12));

export function levelOfEdition1(product: Octets): Level {
  const code = product.uint(10);
  const [type, units, perUnit] = EDITION_1[code] ?? [`levelType${code}`];
  if (!units || !type.endsWith("Layer")) return { type, units, value: inUnits(product.uint(11, 2), perUnit) };
  return { type, units, value: inUnits(product.uint(11), perUnit), end: inUnits(product.uint(12), perUnit) };
}

/** `octet` is that of the type of the first surface. */
export function levelOfEdition2(product: Octets, octet: number): Level {
  const [code, endCode] = [product.uint(octet), product.uint(octet + 6)];
  const kindOf = (number: number): Kind => EDITION_2[number] ?? [`levelType${number}`];
  const [type, units, perUnit] = kindOf(code);
  const value = inUnits(product.scaled(octet + 1) ?? 0, perUnit);
  if (endCode === 255 || endCode === 0 || (endCode === code && !units)) return { type, units, value };
  if (code === 1 && endCode === 8) return { type: "entireAtmosphere", value: 0 };
  const end = inUnits(product.scaled(octet + 7) ?? 0, kindOf(endCode)[2]);
  const layer = endCode === code ? `${type.replace("InhPa", "")}Layer` : `${type}_to_${kindOf(endCode)[0]}`;
  return { type: layer, units, value, end };
}
