import { groupBy } from "../../core/group-by.js";
import type { Attributes } from "../../dataset/dataset.js";
import type { Grid } from "./grid.js";
import type { GribField } from "./scan.js";

/** Where a parameter is on several types of level, the first of these keeps the plain name. */
const MAIN_LEVELS = ["isobaricInhPa", "hybrid", "surface", "entireAtmosphere", "atmosphere", "atmosphereSingleLayer"];

/** Splits fields that claim the same place, so that none is lost. The longest interval comes first. */
function withoutRepeats(fields: readonly GribField[]): GribField[][] {
  const layers: GribField[][] = [];
  const byPlace = groupBy(fields, ({ member, time, step, level }) =>
    [member, time, step, level.value, level.end].join(),
  );
  for (const rivals of byPlace.values()) {
    rivals.sort((a, b) => a.startStep - b.startStep).forEach((field, layer) => (layers[layer] ??= []).push(field));
  }
  return layers;
}

/** An ensemble's mean is still the parameter, and its spread or a probability is not. */
const isParameterItself = ({ variant }: GribField): boolean => variant === undefined || variant === "mean";
/** The greatest temperature of a day must not pass for the temperature. */
const isExtreme = ({ parameter, stepType }: GribField): boolean =>
  !!parameter.standardName && /^(max|min)$/.test(stepType);
const stemOf = (field: GribField): string =>
  [field.parameter.name, isExtreme(field) ? field.stepType : [], isParameterItself(field) ? [] : field.variant]
    .flat()
    .join("_");

function precedence({ refused, level, stepType, variant }: GribField): number {
  const levelRank = MAIN_LEVELS.includes(level.type) ? MAIN_LEVELS.indexOf(level.type) : MAIN_LEVELS.length;
  return (refused ? 100 : 0) + 4 * levelRank + (stepType === "instant" ? 0 : 2) + (variant ? 1 : 0);
}

/** Sorts fields into variables. Those that would share a name get a suffix that says how they differ. */
export function nameVariables(
  fields: readonly GribField[],
  numberOfGrid: (grid: Grid) => number,
): Map<string, GribField[]> {
  const kinds = groupBy(fields, ({ parameter, level, stepType, variant, member, grid, refused }) =>
    JSON.stringify([
      parameter,
      level.type,
      level.units,
      stepType,
      variant,
      member === undefined,
      numberOfGrid(grid),
      refused,
    ]),
  );
  const [named, counts] = [new Map<string, GribField[]>(), new Map<string, number>()];
  for (const namesakes of groupBy(kinds.values(), (kind) => stemOf(kind[0]!)).values()) {
    const main = namesakes.sort((a, b) => precedence(a[0]!) - precedence(b[0]!))[0]![0]!;
    for (const variable of namesakes.flatMap(withoutRepeats)) {
      const traits = ({ level, stepType, variant }: GribField): (string | undefined)[] => [
        level.type,
        stepType,
        variant,
      ];
      const differences = traits(variable[0]!).filter((trait, index) => trait && trait !== traits(main)[index]);
      const wanted = [stemOf(main), ...differences].join("_");
      let [name, count] = [wanted, counts.get(wanted) ?? 1];
      while (named.has(name)) name = `${wanted}_${++count}`;
      counts.set(wanted, count);
      named.set(name, variable);
    }
  }
  return named;
}

export function attributesOf(field: GribField): Attributes {
  const { parameter, level, stepType, variant, grid, packing } = field;
  const alongGrid = typeof grid.geometry !== "string" && grid.geometry.windsFollowGrid;
  const standardName = alongGrid
    ? parameter.standardName?.replace("eastward", "x").replace("northward", "y")
    : parameter.standardName;
  const attrs = {
    long_name: parameter.longName + (variant ? `, ${variant.replaceAll("_", " ")}` : ""),
    units: variant?.startsWith("probability") ? "%" : parameter.units,
    standard_name: isParameterItself(field) && !isExtreme(field) ? standardName : undefined,
    GRIB_shortName: parameter.shortName,
    GRIB_typeOfLevel: level.type,
    GRIB_stepType: stepType,
    GRIB_packing: packing,
  };
  return Object.fromEntries(Object.entries(attrs).filter(([, value]) => value !== undefined));
}
