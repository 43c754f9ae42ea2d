import { findConversion, type Dimension, type Unit } from "../../dataset/units.js";
import type { Column } from "./cells.js";

/** Each column's names, and what it is measured in. */
// prettier-ignore
const NAMES: [name: string, spellings: string, dimension?: Dimension][] = [
  ["station", "station|station(id|code|number|no)|stn|stnid|stid|id|site|siteid|ghcnid"],
  ["name", "name|stationname|sitename"],
  ["time", "time|datetime|timestamp|valid|validtime|obstime|observationtime|timeofday"],
  ["date", "date|obsdate"],
  ["year", "year|yr|yyyy"], ["month", "month|mo"], ["day", "day|dy"], ["hour", "hour|hr|hh"], ["minute", "minute|min"],
  ["usaf", "usaf"], ["wban", "wban"], ["country", "ctry|country"], ["state", "state"], ["icao", "icao"],
  ["begin", "begin"], ["end", "end"],
  ["lat", "lat|latitude", "angle"],
  ["lon", "lon|long|lng|longitude", "angle"],
  ["elevation", "(station)?(elev|elevation|altitude|height)|alt", "height"],
  ["t2m", "(air|2m)?(temperature|temp)(2m)?|t|t2m?|2t|tmp|ta|tas|tair", "temperature"],
  ["d2m", "dewpoint(temp|temperature)?(2m)?|d2m|td|dew|dwpt?", "temperature"],
  ["sp", "(station(level)?|surface(air)?)(pressure|pres)|sp|ps|psfc|stp|qfe", "pressure"],
  ["pressure", "(air)?pressure|pres|press|p", "pressure"],
  ["msl", "(mean)?sealevelpressure|(air)?pressure(at)?(mean)?sealevel|pressuremsl|mslp?|slp|pmsl|qff", "pressure"],
  ["altimeter", "altimeter(setting)?|alti|qnh", "pressure"],
  ["wind_speed", "windspeed(10m)?|wind|windspd|speed|wspd|ws|ff", "speed"],
  ["wind_direction", "wind(from)?dir(ection)?(10m)?|direction|wdir|wd|drct|dd", "angle"],
  ["wind_gust", "(wind)?gust|gustspeed", "speed"],
  ["u10", "u|u10m?|10u|uwind|windu|uas|eastwardwind", "speed"],
  ["v10", "v|v10m?|10v|vwind|windv|vas|northwardwind", "speed"],
  ["precipitation", "precip(itation)?|prcp|rain(fall)?", "depth"],
  ["quality", "qc|quality|flag|(qc|quality)(code|flag)"],
];
const PATTERNS = NAMES.map(([name, spellings, dimension]) => ({
  name,
  dimension,
  pattern: new RegExp(`^(?:${spellings})$`),
}));
const MAX_HEADING_CHARACTERS = 80;

export const squeezed = (text: string): string =>
  text
    .normalize("NFKC")
    .replace(/[°º]|(?<=\W)o(?=[CF]\b)/g, "")
    .toLowerCase()
    .replace(/[^a-z\d]/g, "");

/** Headings drop punctuation, as in `wind_ms`, and give a barometer's inches without the mercury. */
export function findUnit(text: string, dimension: Dimension): Unit | undefined {
  return findConversion(dimension === "pressure" && squeezed(text) === "in" ? "inHg" : text, dimension, squeezed);
}

/** What a heading says. `name` ends in `_code` or `_source` for a column about another. */
export interface Heading {
  name: string;
  dimension?: Dimension;
  /** What stands for the units, which may be none that we know. */
  units?: string;
}

export type NamedColumn = Column & Heading;

function named(text: string): Heading | undefined {
  const found = PATTERNS.find(({ pattern }) => pattern.test(text));
  return found && { name: found.name, dimension: found.dimension };
}

/** Reads `Temperature (°C)`, `temp_c`, `TEMP QC` and the like. */
export function readHeading(heading: string): Heading | undefined {
  if (heading.length > MAX_HEADING_CHARACTERS) return undefined;
  const [, before, bracketed] = /^(.*?)[([](.*)[)\]]$/.exec(heading) ?? [];
  const text = squeezed(before ?? heading);
  const whole = named(text);
  if (whole) return { ...whole, units: bracketed };

  const [, subject, source] = /^(.+?)(?:(?:qc|quality)(?:code|flag)?|flag|(sourcecode))$/.exec(text) ?? [];
  const about = subject ? readHeading(subject) : undefined;
  if (about?.dimension) return { name: `${about.name}_${source ? "source" : "code"}` };
  for (let cut = text.length - 1; cut > 0; cut--) {
    const [stem, units] = [named(text.slice(0, cut)), text.slice(cut)];
    const isZone = ["time", "date"].includes(stem?.name ?? "") && /^(utc|gmt|z)$/.test(units);
    if (stem && (isZone || (stem.dimension && findUnit(units, stem.dimension)))) return { ...stem, units };
  }
  return undefined;
}
