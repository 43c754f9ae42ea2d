// Recognising the components of a vector, and turning them between a grid's directions and the Earth's.
import { InputError } from "../../core/errors.js";
import { lastSegment, type Attributes, type Dataset, type Variable } from "../../dataset/dataset.js";
import { findConversion } from "../../dataset/units.js";
import { meshOf, positionOf } from "../../grids/grid.js";
import { dot, eastAt, northAt } from "../../grids/sphere.js";
import { describeVariable } from "../weather/axes.js";
import { following, type Field, type Site } from "./field.js";
import { formula } from "./pointwise.js";
import { tangentsOf } from "./stencils.js";
import { siteField } from "./stored.js";
import type { Workshop } from "./workshop.js";

export type Pair<T> = readonly [x: T, y: T];
/** What the components of a vector follow: east and north, or the columns and rows of a grid. */
export type Directions = "earth" | "grid";

const FIRST_NAMES =
  /^((10|100)(m_)?)?u(_?\d+m?|wnd|wind|a|as|a\d+m?|grd\w*|comp|_?component_of_wind\w*|_isobaric\w*)?$/i;
const ALONG_GRID = /(^|_)(x|y|grid_eastward|grid_northward)_/;

const standardNameOf = ({ attrs }: Pick<Variable, "attrs">): string =>
  typeof attrs.standard_name === "string" ? attrs.standard_name.trim() : "";

/** The variables that are the two components of one vector, by their names or their standard names. */
export function findPairs({ variables }: Dataset): Pair<Variable>[] {
  const all = [...variables.values()].filter(({ shape, unreadable }) => shape.length > 0 && !unreadable);
  const withName = (name: string): Variable[] => all.filter((one) => standardNameOf(one) === name);
  return all.flatMap((first): Pair<Variable>[] => {
    const [name, { units }, own] = [lastSegment(first.name), first.attrs, standardNameOf(first)];
    const isSpeed = !units || (typeof units === "string" && findConversion(units, "speed") !== undefined);
    const other = own.replace("eastward", "northward").replace(/(^|_)x_/, "$1y_");
    if (!(FIRST_NAMES.test(name) && isSpeed) && other === own) return [];
    const partnerName =
      first.name.slice(0, -name.length) + name.replace(/u/i, (letter) => (letter === "u" ? "v" : "V"));
    const isOnly = other !== own && withName(own).length === 1 && withName(other).length === 1;
    const second = isOnly ? withName(other)[0] : all.find((one) => one !== first && one.name === partnerName);
    return second?.shape.length === first.shape.length ? [[first, second]] : [];
  });
}

/** Whether a variable is a component of the wind, even if the other is not there. */
export const isWindComponent = (field: Pick<Field, "name" | "attrs">): boolean =>
  /^(east|north)ward_wind$/.test(standardNameOf(field)) || FIRST_NAMES.test(lastSegment(field.name).replace(/v/i, "u"));

/** What a file says of a component. WRF's winds follow its grid, and it does not say so. */
export function directionsOf(variable: Variable, rootAttrs: Attributes): Directions {
  const { GRIB_uvRelativeToGrid: flag } = variable.attrs;
  if (flag !== undefined) return Number(flag) === 1 && isWindComponent(variable) ? "grid" : "earth";
  const isWrf = rootAttrs.MAP_PROJ !== undefined && rootAttrs.regrid_method === undefined;
  if (standardNameOf(variable)) return ALONG_GRID.test(standardNameOf(variable)) ? "grid" : "earth";
  return isWrf && /^(U|V|U10|V10|UU|VV)$/.test(lastSegment(variable.name)) ? "grid" : "earth";
}

function standardNameAlong(field: Field, component: 0 | 1, directions: Directions): Attributes {
  const word = { earth: ["eastward", "northward"], grid: ["x", "y"] }[directions][component]!;
  const own = standardNameOf(field) || (isWindComponent(field) ? "x_wind" : "");
  const name = own.replace(/(^|_)(grid_)?(x|y|eastward|northward)_/, `$1${word}_`);
  return name ? { standard_name: name } : {};
}

/** The angle from east to the direction in which a site's columns count up, anticlockwise. */
function anglesOf({ grid }: Site): Float64Array {
  const tangentsAt = tangentsOf(grid);
  return new Float64Array(grid.size).map((_, cell) => {
    const [[latDeg, lonDeg], [byColumn]] = [positionOf(grid, cell), tangentsAt(cell)];
    return Math.atan2(dot(byColumn, northAt(latDeg, lonDeg)), dot(byColumn, eastAt(lonDeg)));
  });
}

const knownAngles = new WeakMap<object, Float64Array>();

/** One component of a vector, turned from the other directions to these. */
export async function turned(work: Workshop, [u, v]: Pair<Field>, component: 0 | 1, to: Directions): Promise<Field> {
  const own = component === 0 ? u : v;
  const label = { name: own.name, attrs: { ...own.attrs, ...standardNameAlong(own, component, to) } };
  if (!u.site || u.site.grid.kind === "rows") return { ...own, ...label };
  const { rows = 0, columns = 0 } = meshOf(u.site.grid) ?? {};
  if (Math.min(rows, columns) < 2)
    throw new InputError(`The grid of ${describeVariable(u)} has no rows, so it has no directions.`);
  return following(u.site, (site) => {
    const angleAt = (cell: number): number =>
      (knownAngles.get(site.grid) ?? knownAngles.set(site.grid, anglesOf(site)).get(site.grid)!)[cell]!;
    const c = siteField(work, site, (cell) => Math.cos(angleAt(cell)));
    const s = siteField(work, site, (cell) => Math.sin(angleAt(cell)) * (to === "earth" ? 1 : -1));
    const [x, y] = [u, v].map((field) => (field.site?.grid === u.site!.grid ? { ...field, site } : field)) as [
      Field,
      Field,
    ];
    return formula(work, label, component === 0 ? "x * c - y * s" : "x * s + y * c", { x, y, c, s });
  });
}
