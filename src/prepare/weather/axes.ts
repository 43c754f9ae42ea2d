import { InputError } from "../../core/errors.js";
import { lastSegment, type Variable } from "../../dataset/dataset.js";
import { readValues } from "../../dataset/read.js";
import { readTimes } from "../../dataset/times.js";
import { findConversion } from "../../dataset/units.js";

/** A coordinate's values, and the dimension that it runs along. A scalar coordinate has none. */
export interface Axis<T> {
  dim: string | undefined;
  values: T[];
}

/** Where and when a variable's values lie. */
export interface Axes {
  latDeg: Axis<number>;
  lonDeg: Axis<number>;
  pressurePa: Axis<number> | undefined;
  /** ISO 8601 UTC. */
  time: Axis<string> | undefined;
  /** The numbers of an ensemble's members, where the reader asked for them. */
  member?: Axis<number> | undefined;
}

const text = (variable: Variable, attribute: string): string => {
  const value = variable.attrs[attribute];
  return typeof value === "string" ? value.trim().toLowerCase() : "";
};

export type Role = "lat" | "lon";

const POSITION_WORDS = {
  lat: /^(latitude|degrees?[_ ]?(n|north|latitude)|(x|nav_|grid_|geo|c)?lat(itude)?s?(_[muvc]|t|_\d)?)$/i,
  lon: /^(longitude|degrees?[_ ]?(e|east|longitude)|(x|nav_|grid_|geo|c)?lon(g|gitude)?s?(_[muvc]|t|_\d)?)$/i,
};
const ROTATED_WORDS = /^(grid_l(at|ong)itude|rlat|rlon)$/;

/** Whether a variable holds latitudes, or longitudes, on the Earth. */
export function isPosition(variable: Variable, role: Role): boolean {
  const names = [lastSegment(variable.name), text(variable, "standard_name")];
  if (variable.unreadable || names.some((name) => ROTATED_WORDS.test(name))) return false;
  return [...names, text(variable, "units")].some((word) => POSITION_WORDS[role].test(word));
}

const ROLES = {
  latitude: (c: Variable) => isPosition(c, "lat"),
  longitude: (c: Variable) => isPosition(c, "lon"),
  pressure: (c: Variable) =>
    findConversion(text(c, "units"), "pressure") !== undefined ||
    /^(lev|level|levels|plev|pressure|pressure_level|isobaric\w*)$/i.test(c.name),
  time: (c: Variable) => / since /.test(text(c, "units")),
};

export function coordinate(variable: Pick<Variable, "coords">, role: keyof typeof ROLES): Variable | undefined {
  const candidates = [...variable.coords.values()].filter((c) => c.shape.length <= 1 && ROLES[role](c));
  // A forecast file has both the time that it started from and the time that it is valid at.
  const isReference = (c: Variable): number => Number(text(c, "standard_name") === "forecast_reference_time");
  return candidates.sort((a, b) => isReference(a) - isReference(b) || b.shape.length - a.shape.length)[0];
}

export function isOnLevels(variable: Variable): boolean {
  return coordinate(variable, "pressure") !== undefined;
}

export function describeVariable({ name, source }: Pick<Variable, "name" | "source">): string {
  return `"${name}" in ${source}`;
}

async function numbers(variable: Variable): Promise<Axis<number>> {
  const values = [...(await readValues(variable, {}, { missingChunks: "fill" })).data];
  if (!values.every(Number.isFinite))
    throw new InputError(`The coordinate ${describeVariable(variable)} has missing values.`);
  return { dim: variable.dims?.[0], values };
}

export async function pressuresPa(variable: Variable): Promise<Axis<number>> {
  const { dim, values } = await numbers(variable);
  const [units, greatest] = [text(variable, "units"), Math.max(...values)];
  // Without units, only the lowest level can tell hectopascals from pascals, and either from level numbers.
  const guess = greatest >= 500 && greatest <= 1100 ? 100 : greatest >= 5e4 && greatest <= 1.1e5 ? 1 : undefined;
  const scale = units ? findConversion(units, "pressure")?.scale : guess;
  if (scale === undefined || values.some((value) => value <= 0)) {
    throw new InputError(
      `The levels ${describeVariable(variable)} (${units ? `units "${units}"` : "no units"}, up to ${greatest}) are not pressures. Use data on pressure levels, in hPa or Pa.`,
    );
  }
  return { dim, values: values.map((value) => value * scale) };
}

const MEMBER_NAMES = /^(members?|member_id|number|realizations?|ens|ensemble|ensemble_members?)$/i;

/** Members are counted from 0 where their labels are absent, text, or not distinct whole numbers. */
async function members(variable: Variable): Promise<Axis<number> | undefined> {
  const label = [...variable.coords.values()].find(
    (c) => c.shape.length <= 1 && (MEMBER_NAMES.test(c.name) || text(c, "standard_name") === "realization"),
  );
  const dim = label?.dims?.[0] ?? variable.dims?.find((name) => MEMBER_NAMES.test(name));
  const count = variable.shape[variable.dims?.indexOf(dim ?? "") ?? -1] ?? 1;
  const labels = label && !label.unreadable ? [...(await readValues(label, {}, { missingChunks: "fill" })).data] : [];
  if (labels.every(Number.isInteger) && new Set(labels).size === count) return { dim, values: labels };
  return dim === undefined ? undefined : { dim, values: Array.from({ length: count }, (_, index) => index) };
}

/** A dimension of several members is refused, unless the caller can tell them apart. */
export async function readAxes(variable: Variable, { withMembers = false } = {}): Promise<Axes> {
  const [lat, lon, pressure, time] = (["latitude", "longitude", "pressure", "time"] as const).map((role) =>
    coordinate(variable, role),
  );
  if (!lat?.dims?.[0] || !lon?.dims?.[0] || lat.dims[0] === lon.dims[0]) {
    throw new InputError(
      `${describeVariable(variable)} is not on a latitude-longitude grid: it needs a dimension for each.`,
    );
  }
  const axes = {
    latDeg: await numbers(lat),
    lonDeg: await numbers(lon),
    pressurePa: pressure && (await pressuresPa(pressure)),
    time: time && { dim: time.dims?.[0], values: await readTimes(time) },
    member: withMembers ? await members(variable) : undefined,
  };
  const known = Object.values(axes).map((axis) => axis?.dim);
  const extra = variable.dims?.find((dim, index) => !known.includes(dim) && variable.shape[index] !== 1);
  if (extra) {
    throw new InputError(
      `${describeVariable(variable)} has the dimension "${extra}", which is not time, pressure, latitude or longitude. Select one value of it first.`,
    );
  }
  return axes;
}
