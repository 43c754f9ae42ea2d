// Each variable of a dataset has its own coordinates: GRIB's humidity may have fewer levels than its temperature, and
// its wind another height. A store has one array of each name, so coordinates that differ get names that do.
import { InputError } from "../core/errors.js";
import { elementCount } from "../core/shape.js";
import { isDimensionCoordinate, lastSegment, type Variable } from "../dataset/dataset.js";
import { hasTimeUnits } from "../dataset/times.js";
import { sameCoordinates } from "./coordinates.js";

/** Longer auxiliary coordinates are taken to be the same if their shapes are. */
const MAX_COMPARED_VALUES = 4e6;

/** One of the coordinates that go by the same name. */
interface Variant {
  coordinate: Variable;
  /** The variants that its dimensions stand for, other than itself. */
  along: (Variant | undefined)[];
  name: string;
}

async function alike(a: Variable, b: Variable): Promise<boolean> {
  if (String([a.dims, a.shape]) !== String([b.dims, b.shape])) return false;
  const sameTables =
    a.parts.length === b.parts.length && a.parts.every(({ table }, at) => table === b.parts[at]!.table);
  if (a === b || sameTables || (!isDimensionCoordinate(a) && elementCount(a.shape) > MAX_COMPARED_VALUES)) return true;
  return sameCoordinates(a, b);
}

/** Files that disagree about the map or the times were probably not meant to go together. */
function checkMayDiffer(variable: Variable, own: Variable, other: Variable): void {
  const onMap = variable.dims!.slice(-2).includes(own.dims![0]!);
  if (!isDimensionCoordinate(own) || !(onMap || hasTimeUnits(own))) return;
  throw new InputError(
    `The grids do not match: "${variable.name}" in ${variable.source} has another "${own.name}" than ` +
      `${other.source}. Write them to separate stores, or regrid one.`,
  );
}

/** The variant of each coordinate of each variable, and the variants by the name that they share. */
async function findVariants(
  variables: ReadonlyMap<string, Variable>,
  severalFiles: boolean,
): Promise<{ used: Map<string, Map<string, Variant>>; byName: Map<string, Variant[]> }> {
  const [used, byName] = [new Map<string, Map<string, Variant>>(), new Map<string, Variant[]>()];
  const coordinateNames = new Set(
    [...variables.values()].flatMap(({ coords }) => [...coords.values()].map(({ name }) => name)),
  );
  for (const [key, variable] of variables) {
    if (coordinateNames.has(key)) continue;
    const mine = used.set(key, new Map()).get(key)!;
    // Dimension coordinates come first.
    for (const [label, own] of variable.coords) {
      if (own.unreadable || !variables.has(own.name)) continue;
      const known = byName.get(own.name) ?? byName.set(own.name, []).get(own.name)!;
      const along = own.dims!.map((dim) => mine.get(dim));
      let found: Variant | undefined;
      for (const variant of known) {
        if (found || variant.along.some((other, axis) => other !== along[axis])) continue;
        if (await alike(variant.coordinate, own)) found = variant;
      }
      if (!found && known[0] && severalFiles) checkMayDiffer(variable, own, known[0].coordinate);
      mine.set(label, found ?? known[known.push({ coordinate: own, along, name: own.name }) - 1]!);
    }
  }
  return { used, byName };
}

/**
 * The variables, where those with other values of a coordinate have `NAME_2`, `NAME_3` and so on in its place. `added`
 * lists these by the name that they had.
 */
export async function withOwnCoordinates(
  variables: ReadonlyMap<string, Variable>,
  severalFiles: boolean,
): Promise<{ variables: Map<string, Variable>; added: Map<string, string[]> }> {
  const { used, byName } = await findVariants(variables, severalFiles);
  const [result, added] = [new Map(variables), new Map<string, string[]>()];
  for (const [name, variants] of byName) {
    const listed = variables.get(name)!;
    let plain: Variant | undefined;
    for (const variant of variants) if (!plain && (await alike(variant.coordinate, listed))) plain = variant;
    if (plain) plain.coordinate = listed;
    let serial = 2;
    for (const variant of variants.filter((one) => one !== (plain ?? variants[0]))) {
      while (variables.has(`${name}_${serial}`)) serial++;
      variant.name = `${name}_${serial++}`;
      added.set(name, [...(added.get(name) ?? []), variant.name]);
    }
  }
  for (const variant of [...byName.values()].flat()) {
    const { coordinate, along, name } = variant;
    const dims = isDimensionCoordinate(coordinate)
      ? [lastSegment(name)]
      : coordinate.dims!.map((dim, axis) => lastSegment(along[axis]?.name ?? dim));
    if (coordinate === variables.get(name) && String(dims) === String(coordinate.dims)) continue;
    // The bounds in the dataset are those of the coordinate that it lists.
    const attrs = Object.fromEntries(Object.entries(coordinate.attrs).filter(([key]) => key !== "bounds"));
    result.set(name, { ...coordinate, name, dims, attrs, coords: new Map() });
  }
  for (const [key, mine] of used) {
    const variable = variables.get(key)!;
    if ([...mine.values()].every(({ name, coordinate }) => name === coordinate.name)) continue;
    const renamed = (label: string): string => (mine.has(label) ? lastSegment(mine.get(label)!.name) : label);
    const { coordinates } = variable.attrs;
    result.set(key, {
      ...variable,
      dims: variable.dims!.map(renamed),
      attrs: {
        ...variable.attrs,
        ...(typeof coordinates === "string" && { coordinates: coordinates.replace(/[^\s,]+/g, renamed) }),
      },
      coords: new Map(
        [...variable.coords].map(([label, own]) => [renamed(label), result.get(mine.get(label)?.name ?? "") ?? own]),
      ),
    });
  }
  return { variables: result, added };
}
