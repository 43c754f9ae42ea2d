import { InputError } from "../core/errors.js";

/** The value in SI units is `value * scale + offset`. */
export interface Conversion {
  scale: number;
  offset: number;
}

export interface Unit extends Conversion {
  name: string;
  /** As `normalise` leaves them. */
  spellings: string[];
}

/** Turns geopotential metres into m²/s², by definition. */
export const STANDARD_GRAVITY = 9.80665;
export const ZERO_CELSIUS_K = 273.15;
export const KNOT_MS = 1852 / 3600;

const unit = (name: string, spellings: string, scale = 1, offset = 0): Unit => ({
  name,
  spellings: spellings.split(" "),
  scale,
  offset,
});

const inDegrees = (...words: string[]): string =>
  words.flatMap((word) => ["", "deg", "degree", "degrees"].map((prefix) => prefix + word)).join(" ");

const METRES = "m meter meters metre metres masl metersmsl";

/** The first of each is the one that weather stations usually report in. */
const UNITS = {
  temperature: [
    unit("°C", inDegrees("c", "celsius"), 1, ZERO_CELSIUS_K),
    unit("K", inDegrees("k", "kelvin", "kelvins")),
    unit("°F", inDegrees("f", "fahrenheit"), 5 / 9, ZERO_CELSIUS_K - 160 / 9),
  ],
  pressure: [
    unit("hPa", "hpa hectopascal hectopascals mb mbar millibar millibars", 100),
    unit("Pa", "pa pascal pascals n/m2 nm-2"),
    unit("kPa", "kpa", 1000),
    unit("inHg", "inhg", 3386.389),
    unit("mmHg", "mmhg", 133.3224),
  ],
  pressureRate: [unit("Pa/s", "pa/s pas-1 pascal/s pa/sec"), unit("hPa/s", "hpa/s hpas-1 mb/s", 100)],
  speed: [
    unit("m/s", "m/s ms-1 mps m/sec msec-1 meter/second meters/second metre/second metres/second"),
    unit("kt", "kt kts kn knot knots", KNOT_MS),
    unit("km/h", "km/h kmh-1 km/hr kph", 1 / 3.6),
    unit("mph", "mph", 0.44704),
    unit("cm/s", "cm/s cms-1", 0.01),
  ],
  height: [unit("m", METRES), unit("ft", "ft feet", 0.3048), unit("km", "km kilometers kilometres", 1000)],
  geopotential: [
    unit("m2/s2", "m2/s2 m2s-2 j/kg jkg-1"),
    unit("m", `${METRES} gpm`, STANDARD_GRAVITY),
    unit("dam", "dam gpdam", 10 * STANDARD_GRAVITY),
    unit("km", "km", 1000 * STANDARD_GRAVITY),
  ],
  ratio: [
    unit("1", "1 kg/kg kgkg-1 g/g gg-1 0-1 fraction proportion"),
    unit("g/kg", "g/kg gkg-1 grams/kg", 1e-3),
    unit("%", "% percent", 0.01),
  ],
  /** Of water: a kilogram on a square metre is a millimetre. */
  depth: [unit("mm", "mm kg/m2 kgm-2"), unit("in", "in inch inches", 25.4), unit("m", "m", 1000)],
  angle: [unit("degrees", `${inDegrees("", "n", "north", "e", "east", "true")} dd`)],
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

/** Undefined if `units` is no spelling of a unit of this dimension. `simplify` says which spellings count as one. */
export function findConversion(units: string, dimension: Dimension, simplify = normalise): Unit | undefined {
  const wanted = simplify(units);
  return UNITS[dimension].find(({ spellings }) => spellings.some((spelling) => simplify(spelling) === wanted));
}

export const unitNames = (dimension: Dimension): string => UNITS[dimension].map(({ name }) => name).join(", ");

/** `what` names the thing that has these units, for the error. */
export function conversionOf(units: unknown, dimension: Dimension, what: string): Conversion {
  const conversion = typeof units === "string" ? findConversion(units, dimension) : undefined;
  if (conversion) return conversion;
  const found = typeof units === "string" && units.trim() ? `the unknown unit "${units}"` : "no units";
  throw new InputError(`${what} has ${found}. A ${dimension} can be in: ${unitNames(dimension)}.`);
}
