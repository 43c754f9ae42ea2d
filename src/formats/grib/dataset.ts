import { InputError } from "../../core/errors.js";
import { elementCount } from "../../core/shape.js";
import { isoTime } from "../../core/time.js";
import { assembleDataset } from "../../dataset/assemble.js";
import { describeSources, makeDataset, type Dataset, type Variable } from "../../dataset/dataset.js";
import { datasetOfCube, tableOf, whyRefused, type Cube } from "./cube.js";
import type { Grid } from "./grid.js";
import { attributesOf, nameVariables } from "./names.js";
import { planeOf, type Plane } from "./positions.js";
import type { GribField } from "./scan.js";

const fieldsOfDatasets = new WeakMap<Dataset, readonly GribField[]>();
const cubesOfVariables = new WeakMap<Variable, Cube>();

/** Numbers grids from 0, and gives the equal grids of different files one number. */
function gridNumbering(): (grid: Grid) => number {
  const [byObject, byContent] = [new Map<Grid, number>(), new Map<string, number>()];
  return (grid) => {
    if (!byObject.has(grid)) {
      const content = JSON.stringify(grid);
      if (!byContent.has(content)) byContent.set(content, byContent.size);
      byObject.set(grid, byContent.get(content)!);
    }
    return byObject.get(grid)!;
  };
}

/** ecCodes' short names, and the plain names of parameters that have a suffix. Each leads to its first variable. */
function otherNames(
  named: ReadonlyMap<string, readonly GribField[]>,
  variables: Dataset["variables"],
): Map<string, Variable> {
  const names = new Map<string, Variable>();
  for (const [name, [field]] of named) {
    for (const other of [field!.parameter.shortName, field!.parameter.name]) {
      if (!names.has(other)) names.set(other, variables.get(name)!);
    }
  }
  return names;
}

/** Fields as variables over member, time, step and level. */
export function datasetOfFields(source: string, fields: readonly GribField[]): Dataset {
  const numberOfGrid = gridNumbering();
  const named = nameVariables(fields, numberOfGrid);
  const planes: Plane[] = [];
  const [variables, coordinates] = [new Map<string, Variable>(), new Map<string, Variable>()];
  for (const [name, own] of named) {
    const number = numberOfGrid(own[0]!.grid);
    const plane = (planes[number] ??= planeOf(own[0]!.grid, source, number === 0 ? "crs" : `crs_${number + 1}`));
    const cube = { name, fields: own, plane, attrs: { ...attributesOf(own[0]!), ...plane.attrs } };
    const variable = datasetOfCube(cube).variables.get(name)!;
    variables.set(name, variable);
    cubesOfVariables.set(variable, cube);
    // Every variable keeps its own coordinates, and the dataset lists the longest of each name.
    for (const [label, coordinate] of variable.coords) {
      const listed = coordinates.get(label);
      if (!listed || elementCount(coordinate.shape) > elementCount(listed.shape)) coordinates.set(label, coordinate);
    }
  }
  const attrs = { Conventions: "CF-1.7", GRIB_edition: fields[0]!.edition, GRIB_centre: fields[0]!.centre };
  const dataset = {
    ...makeDataset(source, attrs, new Map([...variables, ...coordinates])),
    unlisted: otherNames(named, variables),
  };
  fieldsOfDatasets.set(dataset, fields);
  return dataset;
}

/** Makes one dataset of those that are GRIB, as if their files were one. Others are passed through. */
export function joinGribFiles(datasets: readonly Dataset[]): readonly Dataset[] {
  const gribs = datasets.filter((dataset) => fieldsOfDatasets.has(dataset));
  if (gribs.length < 2) return datasets;
  // A glob may match both a file and its index.
  const fields = new Map<string, GribField>();
  for (const field of gribs.flatMap((dataset) => fieldsOfDatasets.get(dataset)!)) {
    const key = `${field.sections.at(-1)!.offset} ${field.file.name}`;
    if (!fields.has(key)) fields.set(key, field);
  }
  const source = describeSources([...new Set(gribs.map((dataset) => dataset.source))]);
  return [
    datasetOfFields(source, [...fields.values()]),
    ...datasets.filter((dataset) => !fieldsOfDatasets.has(dataset)),
  ];
}

/** A GRIB variable with several starts and several steps, on one dimension of valid time. Others stay as they are. */
export function alongValidTime(variable: Variable): Variable {
  const cube = cubesOfVariables.get(variable);
  if (!cube || !["time", "step"].every((dim) => variable.dims!.includes(dim))) return variable;
  return datasetOfCube(cube, true).variables.get(cube.name)!;
}

/** The fields of one message, counted from 0, as float64 values in stored order. */
export function messageOfDataset(dataset: Dataset, message: number | string): Dataset {
  const { source } = dataset;
  const all = fieldsOfDatasets.get(dataset);
  if (!all?.every(({ file }) => file.name === all[0]!.file.name)) {
    throw new InputError(`${source} is not one GRIB file, so its messages have no numbers.`);
  }
  const named = nameVariables(
    all.filter((field) => String(field.message) === String(message)),
    () => 0,
  );
  if (named.size === 0)
    throw new InputError(`${source} has no message ${message}. It has 0 to ${all.at(-1)!.message}.`);
  const fields = [...named].flatMap(([name, own]) =>
    own.map((field, index) => ({ name: own.length > 1 ? `${name}_field${index}` : name, field })),
  );
  const arrays = fields.map(({ name, field }) => {
    const { grid, time, step, level, member } = field;
    const layout = { source, dims: ["values"], shape: [grid.points] };
    const attrs = {
      ...attributesOf(field),
      GRIB_gridType: grid.type,
      GRIB_level: level.value,
      ...(member !== undefined && { GRIB_number: member }),
      GRIB_time: isoTime(1000 * time),
      GRIB_stepHours: step / 3600,
    };
    return {
      name,
      ...layout,
      dataType: "float64",
      attrs,
      table: whyRefused(field) ?? tableOf(name, [], layout, "float64", () => field),
    };
  });
  const found = assembleDataset(`message ${message} of ${source}`, dataset.attrs, arrays);
  return { ...found, unlisted: otherNames(new Map(fields.map(({ name, field }) => [name, [field]])), found.variables) };
}
