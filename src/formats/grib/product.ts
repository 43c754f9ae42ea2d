import type { Octets } from "../../codecs/grib/octets.js";
import type { FieldSections } from "../../codecs/grib/sections.js";
import { InputError } from "../../core/errors.js";
import { levelOfEdition1, levelOfEdition2, type Level } from "./levels.js";
import { CENTRES, parameterOfEdition1, parameterOfEdition2, type Parameter } from "./parameters.js";

/** What a field is of, and when. Times are in seconds, and `time` counts from 1970. */
export interface Product {
  readonly centre: number;
  readonly parameter: Parameter;
  readonly level: Level;
  readonly time: number;
  /** To the moment that the field is valid at, which is the end of an interval. */
  readonly step: number;
  /** To the start of the interval. */
  readonly startStep: number;
  /** `instant`, or what was done over the interval, such as `accum`. */
  readonly stepType: string;
  readonly member?: number;
  /** What it is other than the parameter itself, such as `percentile_90`. */
  readonly variant?: string;
  /** The name of what it uses that is not supported. */
  readonly refused?: string;
}

const UNIT_SECONDS: Record<number, number> = { 0: 60, 1: 3600, 2: 86400, 10: 10800, 11: 21600, 12: 43200, 254: 1 };
const EDITION_UNIT_SECONDS: Record<1 | 2, Record<number, number>> = { 1: { 13: 900, 14: 1800 }, 2: { 13: 1 } };
const UNIT_MONTHS: Record<number, number> = { 3: 1, 4: 12, 5: 120, 6: 360, 7: 1200 };

function secondsOf(year: number, month: number, day: number, hour: number, minute: number, second = 0): number {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day || hour > 24 || minute > 59 || second > 60) {
    throw new InputError(`its time, ${year}-${month}-${day} ${hour}:${minute}, does not exist`);
  }
  return date.getTime() / 1000 + 3600 * hour + 60 * minute + second;
}

function later(time: number, count: number, unit: number, edition: 1 | 2): number {
  if (count === 0) return time;
  const seconds = UNIT_SECONDS[unit] ?? EDITION_UNIT_SECONDS[edition][unit];
  if (seconds) return time + count * seconds;
  const date = new Date(1000 * time);
  const result = date.setUTCMonth(date.getUTCMonth() + count * (UNIT_MONTHS[unit] ?? NaN)) / 1000;
  if (isNaN(result)) throw new InputError(`its step of ${count} in time unit ${unit} is no length of time`);
  return result;
}

const TIME_RANGES: Record<number, string> = { 2: "range", 3: "avg", 4: "accum", 5: "diff" };
const OTHER_TIME_RANGES: Record<number, string> = {
  0: "instant",
  1: "instant",
  10: "instant",
  113: "avgfc",
  123: "avgua",
};
/** The octets of the member's number in each of ECMWF's local definitions. */
const MEMBER_OCTETS: Record<number, number> = { 1: 1, 12: 2, 13: 1, 15: 2, 16: 2, 18: 1, 23: 2, 26: 1, 30: 1, 36: 1 };
const MARS_TYPES: Record<number, string> = { 17: "mean", 18: "spread" };

function ensembleOfEdition1(octets: Octets, centre: number): Pick<Product, "member" | "variant"> {
  if (centre === CENTRES.ecmwf && octets.bytes.length >= 51) {
    const length = MEMBER_OCTETS[octets.uint(41)];
    return { member: length && octets.uint(50, length), variant: MARS_TYPES[octets.uint(43)] };
  }
  if (centre !== CENTRES.ncep || octets.bytes.length < 44 || octets.uint(41) !== 1) return {};
  // NCEP numbers pairs of perturbations, a negative and a positive one, after the control.
  const [kind, pair] = [octets.uint(42), octets.uint(43)];
  if (kind > 3) return { variant: octets.uint(44) > 10 ? "spread" : "mean" };
  return { member: kind === 1 ? 0 : 2 * pair + kind - 3 };
}

function productOfEdition1({ product: { octets } }: FieldSections): Product {
  const centre = octets.uint(5);
  const tablesOf = octets.uint(26) === CENTRES.ecmwf ? CENTRES.ecmwf : centre;
  const year = 100 * (octets.uint(25) - 1) + octets.uint(13);
  const time = secondsOf(year, octets.uint(14), octets.uint(15), octets.uint(16), octets.uint(17));
  const range = octets.uint(21);
  const stepOf = (count: number): number => later(time, count, octets.uint(18), 1) - time;
  const startStep = stepOf(octets.uint(19, range === 10 ? 2 : 1));
  const level = levelOfEdition1(octets);
  return {
    centre,
    parameter: parameterOfEdition1(tablesOf, octets.uint(4), octets.uint(9), level),
    level,
    time,
    step: range in TIME_RANGES ? stepOf(octets.uint(20)) : startStep,
    startStep,
    stepType: TIME_RANGES[range] ?? OTHER_TIME_RANGES[range] ?? `timeRange${range}`,
    ...ensembleOfEdition1(octets, tablesOf),
  };
}

type Extra = "member" | "derived" | "probability" | "percentile" | "error" | "area";

/** For each template: what follows the surfaces, the octet of its interval, and the octets before the usual ones. */
const TEMPLATES: Record<number, [extra?: Extra, intervalOctet?: number, inserted?: number]> = {
  0: [],
  1: ["member"],
  2: ["derived"],
  5: ["probability"],
  6: ["percentile"],
  7: ["error"],
  8: [undefined, 35],
  9: ["probability", 48],
  10: ["percentile", 36],
  11: ["member", 38],
  12: ["derived", 37],
  15: ["area"],
  40: [undefined, undefined, 2],
  41: ["member", undefined, 2],
  42: [undefined, 37, 2],
  43: ["member", 40, 2],
  48: [undefined, undefined, 24],
  60: ["member"],
  61: ["member", 45],
};

const PROCESSES = ["avg", "accum", "max", "min", "diff", "rms", "sd", "cov", "sdiff", "ratio", "stdanom", "sum"];
const DERIVED = ["mean", "weighted_mean", "sd", "normalized_sd", "spread"];

function variantOf(extra: Extra | undefined, octets: Octets): string | undefined {
  if (extra === "derived") return DERIVED[octets.uint(35)] ?? `derived_${octets.uint(35)}`;
  if (extra === "percentile") return `percentile_${octets.uint(35)}`;
  if (extra === "area") return `area_${PROCESSES[octets.uint(35)] ?? octets.uint(35)}`;
  if (extra !== "probability") return extra === "error" ? extra : undefined;
  const [kind, lower, upper] = [octets.uint(37), octets.scaled(38), octets.scaled(43)];
  const events = [`below_${lower}`, `above_${upper}`, `${lower}_to_${upper}`, `above_${lower}`, `below_${upper}`];
  return `probability_${events[kind] ?? [`type${kind}`, lower ?? [], upper ?? []].flat().join("_")}`;
}

function productOfEdition2({
  indicator,
  identification: { octets: origin },
  product: { octets },
}: FieldSections): Product {
  const centre = origin.uint(6, 2);
  const time = secondsOf(
    origin.uint(13, 2),
    origin.uint(15),
    origin.uint(16),
    origin.uint(17),
    origin.uint(18),
    origin.uint(19),
  );
  const [template, numbers] = [octets.uint(8, 2), [indicator.octets.uint(7), octets.uint(10), octets.uint(11)]];
  if (!(template in TEMPLATES)) {
    const [level, stepType] = [{ type: `template${template}`, value: 0 }, "instant"];
    const parameter = parameterOfEdition2(centre, numbers, level, stepType);
    return {
      centre,
      parameter,
      level,
      time,
      step: 0,
      startStep: 0,
      stepType,
      refused: `product template 4.${template}`,
    };
  }
  const [extra, interval, inserted = 0] = TEMPLATES[template]!;
  const start = later(
    time,
    octets.isMissing(19 + inserted, 4) ? 0 : octets.int(19 + inserted, 4),
    octets.uint(18 + inserted),
    2,
  );
  // An interval over successive starts, such as a monthly mean of forecasts, does not lengthen the step.
  const lengthens = interval !== undefined && octets.uint(interval + 13) !== 1;
  const end = lengthens ? later(start, octets.uint(interval + 15, 4), octets.uint(interval + 14), 2) : start;
  const stepType = interval ? (PROCESSES[octets.uint(interval + 12)] ?? "range") : "instant";
  const level = levelOfEdition2(octets, 23 + inserted);
  const parameter = parameterOfEdition2(centre, numbers, level, stepType);
  const substance = inserted > 0 ? [octets.uint(12, 2)] : [];
  // The optical properties of aerosols differ by wavelength too.
  const wavelengthM = template === 48 ? octets.scaled(26) : undefined;
  const name = [parameter.name, ...substance, ...(wavelengthM ? [`${Math.round(1e9 * wavelengthM)}nm`] : [])].join("_");
  return {
    centre,
    parameter: inserted > 0 ? { ...parameter, name } : parameter,
    level,
    time,
    step: end - time,
    startStep: start - time,
    stepType,
    member: extra === "member" ? octets.uint(36 + inserted) : undefined,
    variant: variantOf(extra, octets),
  };
}

export function productOf(field: FieldSections): Product {
  return field.edition === 1 ? productOfEdition1(field) : productOfEdition2(field);
}
