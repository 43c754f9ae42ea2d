import * as z from "zod";
import { findConversion, STANDARD_GRAVITY, type Dimension } from "../dataset/units.js";

interface Measure {
  dimension: Dimension;
  /** The unit of the result, and of a bare number. */
  unit: string;
  /** The size of that unit in SI, where it is not 1. */
  unitSize?: number;
  /** A difference takes no account of a scale's zero. */
  isDifference?: boolean;
  possible: [least: number, greatest: number];
  examples: string;
}

// prettier-ignore
const MEASURES = {
  temperature: { dimension: "temperature", unit: "K", possible: [220, 340], examples: "28C or 301.15K" },
  "temperature difference": { dimension: "temperature", unit: "K", isDifference: true, possible: [0, 40], examples: "5K or 9F" },
  "sea-level pressure": { dimension: "pressure", unit: "Pa", possible: [8e4, 1.1e5], examples: "980hPa" },
  "pressure difference": { dimension: "pressure", unit: "Pa", possible: [10, 1e4], examples: "2hPa or 200Pa" },
  "wind speed": { dimension: "speed", unit: "m/s", possible: [0, 120], examples: "33m/s or 64kt" },
  "thickness difference": { dimension: "geopotential", unit: "m2/s2", possible: [0, 3000], examples: "58.8m2/s2 or 6m" },
  height: { dimension: "geopotential", unit: "m", unitSize: STANDARD_GRAVITY, possible: [0, 9000], examples: "150m" },
} satisfies Record<string, Measure>;

const AMOUNT_AND_UNIT = /^([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.*)$/is;

/** A threshold, as text with a unit or as a number in SI units. It parses to that number, and so parses again. */
export function measure(kind: keyof typeof MEASURES): z.ZodType<number, string | number> {
  const { dimension, unit, unitSize = 1, isDifference, possible, examples }: Measure = MEASURES[kind];
  const advice = `Write it like ${examples}.`;
  return z.union([z.number(), z.string()], `A ${kind} is needed. ${advice}`).transform((given, context) => {
    const refuse = (problem: string): never => {
      context.addIssue({ code: "custom", message: `${JSON.stringify(given)} ${problem}. ${advice}` });
      return z.NEVER;
    };
    const [, amount, givenUnit] = AMOUNT_AND_UNIT.exec(String(given).normalize("NFKC").trim().replace("−", "-")) ?? [];
    const conversion = givenUnit ? findConversion(givenUnit, dimension) : { scale: unitSize, offset: 0 };
    if (amount === undefined || !conversion) return refuse(`is not a ${kind}`);
    const inSi = Number(amount) * conversion.scale + (isDifference ? 0 : conversion.offset);
    const value = Number((inSi / unitSize).toPrecision(12));
    if (value >= possible[0] && value <= possible[1]) return value;
    return refuse(`means ${value} ${unit}, and a ${kind} can be from ${possible.join(" to ")} ${unit}`);
  });
}
