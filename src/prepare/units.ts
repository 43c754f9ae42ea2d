import { InputError } from "../core/errors.js";

/** The value in SI units is `value * scale + offset`. */
export interface Conversion {
  scale: number;
  offset: number;
}

/** Turns geopotential metres into m²/s², by definition. */
export const STANDARD_GRAVITY = 9.80665;

/** Spellings are as {@link normalise} leaves them. */
const UNITS = {
  temperature: [
    { spellings: "k kelvin kelvins degk degreek degreesk degreekelvin degreeskelvin", scale: 1, offset: 0 },
    { spellings: "c degc degreec degreesc celsius degreecelsius degreescelsius", scale: 1, offset: 273.15 },
    {
      spellings: "f degf degreef degreesf fahrenheit degreefahrenheit degreesfahrenheit",
      scale: 5 / 9,
      offset: 273.15 - 160 / 9,
    },
  ],
  pressure: [
    { spellings: "pa pascal pascals n/m2 nm-2", scale: 1, offset: 0 },
    { spellings: "hpa hectopascal hectopascals mb mbar millibar millibars", scale: 100, offset: 0 },
    { spellings: "kpa", scale: 1000, offset: 0 },
  ],
  speed: [
    { spellings: "m/s ms-1 m/sec msec-1 meter/second meters/second metre/second metres/second", scale: 1, offset: 0 },
    { spellings: "cm/s cms-1", scale: 0.01, offset: 0 },
    { spellings: "km/h kmh-1 km/hr", scale: 1 / 3.6, offset: 0 },
    { spellings: "kt kts kn knot knots", scale: 1852 / 3600, offset: 0 },
  ],
  geopotential: [
    { spellings: "m2/s2 m2s-2 j/kg jkg-1", scale: 1, offset: 0 },
    { spellings: "m gpm meter meters metre metres", scale: STANDARD_GRAVITY, offset: 0 },
    { spellings: "dam gpdam", scale: 10 * STANDARD_GRAVITY, offset: 0 },
    { spellings: "km", scale: 1000 * STANDARD_GRAVITY, offset: 0 },
  ],
  ratio: [
    { spellings: "1 kg/kg kgkg-1 g/g gg-1 0-1 fraction proportion", scale: 1, offset: 0 },
    { spellings: "g/kg gkg-1 grams/kg", scale: 1e-3, offset: 0 },
    { spellings: "% percent", scale: 0.01, offset: 0 },
  ],
  /** Of water: a kilogram on a square metre is a millimetre. */
  depth: [
    { spellings: "mm kg/m2 kgm-2", scale: 1, offset: 0 },
    { spellings: "m", scale: 1000, offset: 0 },
  ],
};

export type Dimension = keyof typeof UNITS;

function normalise(units: string): string {
  return units
    .toLowerCase()
    .replace(/\sper\s/g, "/")
    .replace(/[°º]/g, "deg")
    .normalize("NFKC")
    .replace(/−/g, "-")
    .replace(/[\s*^_.·()\0]/g, "");
}

/** Undefined if `units` is no spelling of a unit of this dimension. */
export function findConversion(units: string, dimension: Dimension): Conversion | undefined {
  const spelling = normalise(units);
  return UNITS[dimension].find(({ spellings }) => spellings.split(" ").includes(spelling));
}

/** `what` names the thing that has these units, for the error. */
export function conversionOf(units: unknown, dimension: Dimension, what: string): Conversion {
  const conversion = typeof units === "string" ? findConversion(units, dimension) : undefined;
  if (conversion) return conversion;
  const known = UNITS[dimension].map(({ spellings }) => spellings.split(" ")[0]).join(", ");
  const found = typeof units === "string" && units.trim() ? `the unknown unit "${units}"` : "no units";
  throw new InputError(`${what} has ${found}. A ${dimension} can be in: ${known}.`);
}
