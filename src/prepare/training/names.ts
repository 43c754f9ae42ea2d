// Making one dataset of files that call their variables and dimensions by different names.
import { dimensionNames, isDimensionCoordinate, lastSegment, dataVariables } from "../../dataset/dataset.js";
import type { Dataset, Variable } from "../../dataset/dataset.js";
import { Joiner } from "../../dataset/join.js";
import { findConversion } from "../../dataset/units.js";
import { alongValidTime } from "../../formats/grib/dataset.js";
import { timeOf } from "../fields/field.js";
import { transposed } from "../fields/stored.js";

type Alternatives = Readonly<Record<string, readonly string[] | null>>;

/** Renames dimensions and their coordinates, and puts time first. */
function renamer(dimensions: Alternatives): (variable: Variable) => Variable {
  const names = new Map(
    Object.entries(dimensions).flatMap(([name, others]) => (others ?? []).map((other) => [other, name])),
  );
  const done = new Map<Variable, Variable>();
  const rename = (variable: Variable): Variable => {
    if (done.has(variable)) return done.get(variable)!;
    const own = dimensionNames(variable);
    const dims = own.map((dim) => (names.has(dim) && !own.includes(names.get(dim)!) ? names.get(dim)! : dim));
    const coords = new Map<string, Variable>();
    const renamed = { ...variable, dims, coords, name: isDimensionCoordinate(variable) ? dims[0]! : variable.name };
    done.set(variable, renamed);
    for (const [key, coordinate] of variable.coords) {
      const one = rename(coordinate);
      if (isDimensionCoordinate(one)) coords.set(one.dims![0]!, one);
      else if (!dims.includes(key)) coords.set(key, one);
    }
    const timeDim = timeOf(renamed)?.dims![0];
    if (timeDim && dims.indexOf(timeDim) > 0) done.set(variable, transposed(renamed, [...new Set([timeDim, ...dims])]));
    return done.get(variable)!;
  };
  return (variable) => rename(done.get(variable) ? variable : alongValidTime(variable));
}

/** A variable in the units of another, where both are known. Joining refuses any others. */
function inUnitsLike(variable: Variable, model: Variable): Variable {
  for (const dimension of ["temperature", "pressure", "speed", "ratio", "depth", "geopotential"] as const) {
    const [from, to] = [variable, model].map(({ attrs }) => findConversion(String(attrs.units), dimension));
    if (!from || !to) continue;
    const parts = variable.parts.map((part) => {
      const { scale = 1, offset = 0 } = part.unpacking;
      const converted = {
        scale: (scale * from.scale) / to.scale,
        offset: (offset * from.scale + from.offset - to.offset) / to.scale,
      };
      return from === to ? part : { ...part, unpacking: { ...part.unpacking, ...converted } };
    });
    return { ...variable, parts, attrs: { ...variable.attrs, units: model.attrs.units } };
  }
  return variable;
}

/**
 * Joins in time the variables that are one under other names. For each name of `variables` that the data has, `keys`
 * says where the result lists it. Expressions can use either name.
 */
export async function unified(
  dataset: Dataset,
  variables: Alternatives,
  dimensions: Alternatives,
): Promise<{ dataset: Dataset; keys: Map<string, string> }> {
  const rename = renamer(dimensions);
  const originals = new Map([...dataset.variables].map(([key, variable]) => [variable, key]));
  const listed = new Map([...dataset.variables].map(([key, variable]) => [key, rename(variable)]));
  const joiner = new Joiner({ overlaps: "first" });
  const joinedAt = new Map<string, string>();
  const join = async (candidates: string[]): Promise<string | undefined> => {
    const [key, ...others] = [...new Set(candidates.map((one) => joinedAt.get(one) ?? one))];
    if (key === undefined) return undefined;
    const first = listed.get(key)!;
    const alike = others.filter(
      (other) =>
        timeOf({ ...first, dims: dimensionNames(first) }) && String(listed.get(other)!.dims) === String(first.dims),
    );
    const joined = await joiner.join([first, ...alike.map((other) => inUnitsLike(listed.get(other)!, first))], false);
    if (alike.length > 0) listed.set(key, { ...joined, name: first.name });
    for (const other of alike) {
      listed.delete(other);
      joinedAt.set(other, key);
    }
    return key;
  };
  const keysOf = (name: string): string[] => {
    const own = [...dataset.variables].filter(
      ([key, one]) => key === name || one.name === name || lastSegment(one.name) === name,
    );
    const unlisted = originals.get(dataset.unlisted?.get(name) as Variable);
    return own.length > 0
      ? own.map(([key]) => key).sort((a, b) => Number(b === name) - Number(a === name))
      : unlisted
        ? [unlisted]
        : [];
  };

  const keys = new Map<string, string>();
  for (const [name, others] of Object.entries(variables)) {
    const key = await join([...(others ?? []), name].flatMap(keysOf));
    if (key !== undefined) keys.set(name, key);
  }
  // What derived variables need may be split between names of dimensions too.
  for (const { name } of dataVariables(dataset)) await join(keysOf(name));
  const shortNames = [...(dataset.unlisted ?? [])].flatMap(([name, one]) =>
    originals.has(one) ? [[name, originals.get(one)!] as const] : [],
  );
  const aliases = [...shortNames, ...joinedAt, ...keys].map(
    ([name, key]) => [name, listed.get(joinedAt.get(key) ?? key)!] as const,
  );
  return { dataset: { ...dataset, variables: listed, unlisted: new Map(aliases) }, keys };
}
